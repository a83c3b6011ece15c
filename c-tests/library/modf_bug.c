// The fraction has the number's sign.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  float x = __llkind_arbitrary_float(), whole;
  __llkind_assume(isfinite(x));
  float fraction = modff(x, &whole);
  assert(fraction >= 0 && fraction < 1);
  assert(fmod(7.5, 2) == 1.5 && ldexp(3, 4) == 48 && lround(-2.5) == -3);
}
