// What sinl and csqrt give does not bear on the array.
// expect: proved
#include <complex.h>
#include <math.h>

int main(void) {
  long double angle = 1;
  int counts[2] = {0};
  counts[sinl(angle) > 0]++;
  return counts[creal(csqrt(angle)) > 0];
}
