// A long double that is a double is printed exactly.
// expect: proved
#include <assert.h>
#include <math.h>
#include <stdio.h>

int main(void) {
  char text[5];
  long double two = 2;
  sprintf(text, "%.2Lf", ldexpl(fmodl(powl(two, 3), 5), -2));
  assert(text[2] == '7');
}
