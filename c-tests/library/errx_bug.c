// warnx returns.
// expect: violated
// kind: memory
#include <err.h>
#include <stdlib.h>

int main(void) {
  char *block = malloc(8);
  if (!block)
    warnx("no room for %d bytes", 8);
  block[0] = 0;
  free(block);
}
