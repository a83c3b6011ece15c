// A sign alone is none.
// expect: violated
// kind: assert
#include <assert.h>
#include <ctype.h>
#include <stdio.h>

int main(void) {
  int number, c = getchar();
  if (isdigit(c) || c == '-') {
    ungetc(c, stdin);
    assert(scanf("%d", &number) == 1);
  }
}
