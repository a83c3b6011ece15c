// The only pointer to the block has been overwritten.
// expect: violated
// kind: leak
// flags: --check all
#include <stdlib.h>

static void quit(void) { exit(0); }

int main(void) {
  char *block = malloc(4);
  block = 0;
  quit();
}
