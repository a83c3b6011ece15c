// A block may grow where it lies, which the pointers show too.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdlib.h>

int main(void) {
  char *first = malloc(8);
  if (first)
    assert(realloc(first, 16) != first);
}
