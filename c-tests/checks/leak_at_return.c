// A block that a global points to is not lost.
// expect: proved
// flags: --check all
#include <stdlib.h>

int main(void) {
  static char *block;
  block = malloc(4);
}
