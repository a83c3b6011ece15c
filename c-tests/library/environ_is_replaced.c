// A program may change its environment behind getenv.
// expect: not-proved
#include <assert.h>
#include <stdlib.h>

extern char **environ;

int main(void) {
  static char *none[] = {NULL};
  if (!getenv("HOME"))
    return 0;
  environ = none;
  assert(getenv("HOME"));
}
