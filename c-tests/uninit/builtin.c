// A function that Clang expands in place gets an initialised value.
// expect: proved
// flags: --check +uninit
#include <math.h>

double magnitude;

int main(void) {
  double values[2];
  values[0] = -1;
  magnitude = fabs(values[0]);
  return 0;
}
