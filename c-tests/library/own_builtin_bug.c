// `__builtin_memset` of a varying length calls the program's own `memset`, which writes too much.
// expect: violated
// kind: memory
#include <llkind.h>
#include <stddef.h>

void *memset(void *to, int byte, size_t length) {
  for (size_t i = 0; i <= length; i++) ((char *)to)[i] = byte;
  return to;
}

int main(void) {
  char buffer[4];
  __builtin_memset(buffer, 0, __llkind_arbitrary_uint() % 5);
}
