// At exit, a variable of an active function still points to the block.
// expect: proved
// flags: --check all
#include <stdlib.h>

static void quit(void) { exit(0); }

int main(void) {
  char *block = malloc(4);
  quit();
}
