// The loop behaves differently before and after a turning point, which no convex set captures.
// expect: proved
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

int main(void) {
  int turn = __VERIFIER_nondet_int(), height = 0;
  __VERIFIER_assume(turn > 0 && turn < 1000000);
  for (int time = 0; time < 2 * turn; time++) height += time < turn ? 1 : -1;
  assert(height == 0);
}
