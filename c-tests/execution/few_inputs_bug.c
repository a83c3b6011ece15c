// Just one of the 3,600 pairs fails.
// expect: violated
// flags: --check assert --only exhaustive-execution
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

static int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }

int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
  __VERIFIER_assume(1 <= a && a <= 60 && 1 <= b && b <= 60);
  int divisor = gcd(a, b);
  assert(a % divisor == 0 && b % divisor == 0 && divisor != 59);
}
