// A block may grow where it lies.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

int main(void) {
  char *first = malloc(8), *other = malloc(8);
  if (!first || !other)
    return 1;
  uintptr_t before = (uintptr_t)first;
  char *grown = realloc(first, 16);
  assert((uintptr_t)grown != before);
}
