// A static buffer outlives its stream.
// expect: proved
#include <stdio.h>

int main(void) {
  static char buffer[BUFSIZ];
  setbuf(stdout, buffer);
  printf("%d\n", 1);
}
