// The recursion stops a level early.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

static int twice(int n) { return n <= 1 ? 0 : 2 + twice(n - 1); }

int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n >= 0 && n < 1000000);
  assert(twice(n) == 2 * n);
}
