// getenv gives what was set.
// expect: proved
#include <assert.h>
#include <stdlib.h>

int main(void) {
  if (setenv("MODE", "on", 1) == 0)
    assert(getenv("MODE")[0] == 'o');
}
