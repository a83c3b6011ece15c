// Halving a float is exact while the result is normal.
// expect: proved
#include <assert.h>

extern float __VERIFIER_nondet_float(void);

int main(void) {
  float x = __VERIFIER_nondet_float();
  if (x > 1e-30f && x < 1.0f) assert(x * 0.5f * 2.0f == x);
}
