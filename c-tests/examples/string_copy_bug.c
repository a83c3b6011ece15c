// No room is kept for the terminator.
// expect: violated
// kind: memory
// flags: --check all
#include <llkind.h>
#include <stdlib.h>

static size_t copy_string(char *to, size_t size, const char *from) {
  if (size == 0) return 0;
  char *out = to, *last = to + size;
  while (out < last && *from) *out++ = *from++;
  *out = '\0';
  return out - to;
}

int main(void) {
  size_t length = __llkind_arbitrary_size_t(), size = __llkind_arbitrary_size_t();
  __llkind_assume(length > 0);
  char *from = malloc(length), *to = malloc(size); // Fresh memory holds arbitrary bytes.
  if (from && to) {
    from[length - 1] = '\0';
    size_t copied = copy_string(to, size, from);
    __llkind_assert(size == 0 || to[copied] == '\0');
  }
  free(from);
  free(to);
}
