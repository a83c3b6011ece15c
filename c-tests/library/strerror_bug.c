// Two messages may differ.
// expect: violated
// kind: assert
#include <assert.h>
#include <errno.h>
#include <string.h>

int main(void) {
  const char *first = strerror(ENOENT);
  char initial = first[0];
  const char *second = strerror(EPERM);
  assert(second[0] == initial);
}
