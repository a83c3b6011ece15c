// The text of a long double needs room for its end.
// expect: violated
// kind: memory
#include <assert.h>
#include <math.h>
#include <stdio.h>

int main(void) {
  char text[4];
  long double two = 2;
  sprintf(text, "%.2Lf", ldexpl(fmodl(powl(two, 3), 5), -2));
  assert(text[2] == '7');
}
