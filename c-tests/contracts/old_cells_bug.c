// The first cell is left out.
// expect: violated
// kind: assert
// flags: --enforce-contract negate
#include <llkind.h>
#include <stddef.h>

void negate(unsigned *cells, size_t count) {
  __llkind_requires(count <= 2 && __llkind_writable(cells, count * sizeof *cells));
  __llkind_writes(cells, count * sizeof *cells);
  __llkind_ensures(__llkind_forall(j, 0, count, cells[j] == -__llkind_old(cells[j])));
  for (size_t i = 1; i < count; i++) {
    cells[i] = -cells[i];
  }
}

int main(void) {
  unsigned *cells;
  negate(cells, __llkind_arbitrary_size_t());
}
