// Halving a subnormal loses its last bit.
// expect: violated
#include <assert.h>

extern float __VERIFIER_nondet_float(void);

int main(void) {
  float x = __VERIFIER_nondet_float();
  if (x > 0.0f && x < 1e-38f) assert(x * 0.5f * 2.0f == x);
}
