// The model of sin allows more than the real one, so its endless run is no evidence.
// expect: not-violated
// flags: --check termination --max-k 1
#include <math.h>
int nondet_int(void);

int main(void) {
  double angle = 2 + (nondet_int() & 1);
  while (sin(angle) < 0) {}
}
