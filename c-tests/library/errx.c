// errx ends the program, so the block is there afterwards.
// expect: proved
#include <err.h>
#include <stdlib.h>

int main(void) {
  char *block = malloc(8);
  if (!block)
    errx(1, "no room for %d bytes", 8);
  block[0] = 0;
  free(block);
}
