// Steps of different sizes keep the low bits.
// expect: proved
// flags: --check assert --only sampled-linear
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned position = 5;
  while (__VERIFIER_nondet_int())
    position += __VERIFIER_nondet_int() ? 16 : 40;
  assert(position != 1001);
}
