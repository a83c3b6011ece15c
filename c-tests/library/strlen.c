// The last byte ends the string, whatever the size.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
  size_t size = __llkind_arbitrary_uint();
  char *text = malloc(size);
  if (!text || size == 0)
    return 0;
  text[size - 1] = 0;
  assert(strlen(text) < size);
}
