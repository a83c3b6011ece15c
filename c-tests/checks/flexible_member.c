// A flexible member reaches to the end of its block.
// expect: proved
#include <llkind.h>
#include <stdlib.h>

struct list { int length; int cells[]; };

int main(void) {
  unsigned char length = __llkind_arbitrary_uchar();
  struct list *list = malloc(sizeof *list + (length + 1) * sizeof(int));
  if (list) list->cells[length] = 1;
  free(list);
}
