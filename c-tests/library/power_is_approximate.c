// True, but the model of pow cannot tell, and must not claim a violation.
// expect: unknown
#include <assert.h>
#include <math.h>

int main(void) {
  double two = 2;
  assert(pow(two, 0.3) < 2);
}
