// Without overwriting, an old value stays.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdlib.h>

int main(void) {
  if (setenv("MODE", "on", 0) == 0)
    assert(getenv("MODE")[0] == 'o');
}
