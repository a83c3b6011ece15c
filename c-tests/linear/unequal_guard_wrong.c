// The counter may start beyond the limit.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern _Bool __VERIFIER_nondet_bool(void);
extern void __VERIFIER_assume(int);

int main(void) {
  int at = __VERIFIER_nondet_int(), limit = __VERIFIER_nondet_int(), steps = 0;
  __VERIFIER_assume(at >= 0 && limit >= 0 && limit < 1000000 && at <= limit + 1);
  while (at != limit && __VERIFIER_nondet_bool()) at++, steps++;
  assert(steps <= limit);
}
