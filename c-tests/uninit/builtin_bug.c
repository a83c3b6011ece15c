// A function that Clang expands in place gets an uninitialised value.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <math.h>

double magnitude;

int main(void) {
  double values[2];
  values[0] = -1;
  magnitude = fabs(values[1]);
  return 0;
}
