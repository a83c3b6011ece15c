// A digit that is pushed back is a number.
// expect: proved
#include <assert.h>
#include <ctype.h>
#include <stdio.h>

int main(void) {
  int number, c = getchar();
  if (isdigit(c)) {
    ungetc(c, stdin);
    assert(scanf("%d", &number) == 1);
  }
}
