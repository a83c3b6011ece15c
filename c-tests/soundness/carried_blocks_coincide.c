// Two pointers to blocks from earlier rounds come to aim at the same one.
// expect: not-proved
// flags: --check assert --only inductive-step,invariants
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  int *a = malloc(sizeof *a), *b = malloc(sizeof *b);
  for (unsigned round = 0; a && b; round++) {
    *a = 1, *b = 2;
    __llkind_assert(*a == 1);
    a = malloc(sizeof *a);
    b = round == 100 ? a : malloc(sizeof *b);
  }
}
