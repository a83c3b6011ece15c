// The odd number is taken one round late.
// expect: violated
#include <assert.h>

extern unsigned long long __VERIFIER_nondet_ulonglong(void);

int main(void) {
  unsigned long long n = __VERIFIER_nondet_ulonglong(), sum = 0;
  for (unsigned long long i = 0; i < n; i++) {
    assert(sum == i * i);
    sum += 2 * i + 3;
  }
}
