// A message stays as it is when another is asked for.
// expect: proved
#include <assert.h>
#include <errno.h>
#include <string.h>

int main(void) {
  const char *first = strerror(ENOENT);
  char initial = first[0];
  const char *second = strerror(EPERM);
  assert(first[0] == initial);
}
