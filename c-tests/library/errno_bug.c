// A failing malloc changes errno.
// expect: violated
// kind: assert
#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>

int main(void) {
  errno = 0;
  if (!malloc(1))
    assert(errno == 0);
  assert(strtol("99999999999999999999", NULL, 10) == LONG_MAX && errno == ERANGE);
}
