// The bound on the input is a condition passed to a function.
// expect: proved
// flags: --strategy polyhedra
#include <assert.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);
extern _Bool __VERIFIER_nondet_bool(void);

static void require(int condition) { if (!condition) abort(); }

int main(void) {
  int n = __VERIFIER_nondet_int(), total = 0;
  int is_small = n < 1000000;
  require(is_small && n >= 0);
  while (total < 1000000 && __VERIFIER_nondet_bool()) {
    int step = __VERIFIER_nondet_int();
    require(step >= n && step <= n + 1);
    total += step;
  }
  while (__VERIFIER_nondet_bool()) {}
  assert(total >= 0);
}
