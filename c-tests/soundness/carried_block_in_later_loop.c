// A later loop writes to a block that an earlier one may have replaced, at one k and not at another.
// expect: not-proved
// flags: --only inductive-step --max-k 3
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  unsigned *cells = calloc(4, sizeof *cells);
  int more = __llkind_arbitrary_bool(), round = 0;
  do {
    if (__llkind_arbitrary_bool()) {
      free(cells);
      cells = calloc(4, sizeof *cells);
    }
  } while (++round < more);
  if (!cells) return 0;
  for (unsigned i = 0; i < 1000; i++) cells[i / 300]++;
  __llkind_assert(cells[3] == 0);
}
