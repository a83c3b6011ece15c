// Comparisons, signs and rounding follow IEEE 754.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  float x = __llkind_arbitrary_float();
  assert(signbit(-0.0f) && !signbit(fabsf(x)));
  assert(fminf(x, 1.0f) <= 1.0f);
  assert(isnan(x) || floorf(x) <= x);
}
