// Nothing ends the string.
// expect: violated
// kind: memory
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
  size_t size = __llkind_arbitrary_uint();
  char *text = malloc(size);
  if (!text || size == 0)
    return 0;
  assert(strlen(text) < size);
}
