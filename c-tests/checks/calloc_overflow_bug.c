// With malloc, the size wraps.
// expect: violated
// kind: memory
#include <llkind.h>
#include <stddef.h>
#include <stdlib.h>

int main(void) {
  size_t count = __llkind_arbitrary_size_t();
  int *cells = malloc(count * sizeof *cells);
  if (cells && count > 1) cells[1] = 1;
  free(cells);
}
