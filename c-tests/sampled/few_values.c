// A state variable takes only three far-apart values.
// expect: proved
// flags: --check assert --only sampled-linear
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned speed = 0, limit = __VERIFIER_nondet_uint();
  for (unsigned tick = 0; tick < limit; tick++)
    if (__VERIFIER_nondet_int())
      speed = speed == 0 ? 30 : speed == 30 ? 71 : speed;
  assert(speed != 50);
}
