// The counter is even from the point where it speeds up.
// expect: proved
// flags: --strategy polyhedra
#include <assert.h>

extern _Bool __VERIFIER_nondet_bool(void);

int main(void) {
  unsigned position = 0;
  while (position < 900000000 && __VERIFIER_nondet_bool()) position += position < 6 ? 1 : 2;
  assert(position <= 900000000 && (position < 6 || position % 2 == 0));
}
