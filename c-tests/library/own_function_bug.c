// The library's strlen does not replace the program's.
// expect: violated
// kind: assert
// flags: -- -fno-builtin
#include <assert.h>
#include <string.h>

size_t strlen(const char *text) { return text ? 42 : 0; }

int main(void) {
  char *copy = strdup("ab");
  assert(!copy || (copy[2] == 0 && strlen(copy) == 2));
}
