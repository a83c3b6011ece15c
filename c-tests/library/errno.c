// malloc and strtol say why they fail.
// expect: proved
#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>

int main(void) {
  errno = 0;
  if (!malloc(1))
    assert(errno == ENOMEM);
  assert(strtol("99999999999999999999", NULL, 10) == LONG_MAX && errno == ERANGE);
}
