// The blocks change roles for ever, whatever their addresses.
// expect: violated
// kind: termination
// flags: --check termination
#include <stdlib.h>

static char *block(void) {
  char *made = calloc(1, 1);
  if (!made) exit(0);
  return made;
}

int main(void) {
  char *high = block(), *low = block();
  while (high < low || low < high) {
    char *other = high;
    high = low;
    low = other;
  }
}
