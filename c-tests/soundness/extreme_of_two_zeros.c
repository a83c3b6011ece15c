// fmax of the two zeros may give either; on x86-64 one of these orders gives minus zero.
// expect: violated
#include <assert.h>
#include <math.h>

int main(void) {
  double plus = 0.0, minus = -0.0;
  assert(!signbit(fmax(plus, minus)) && !signbit(fmax(minus, plus)));
  return 0;
}
