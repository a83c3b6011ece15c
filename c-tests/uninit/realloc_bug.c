// What realloc adds is uninitialised.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <stdlib.h>

int main(void) {
  int *old = calloc(2, sizeof *old);
  if (!old)
    return 0;
  int *grown = realloc(old, 4 * sizeof *old);
  if (grown && grown[2] == 0)
    return 1;
  return 0;
}
