// The block is one cell short.
// expect: violated
// kind: memory
#include <llkind.h>
#include <stdlib.h>

struct list { int length; int cells[]; };

int main(void) {
  unsigned char length = __llkind_arbitrary_uchar();
  struct list *list = malloc(sizeof *list + (length) * sizeof(int));
  if (list) list->cells[length] = 1;
  free(list);
}
