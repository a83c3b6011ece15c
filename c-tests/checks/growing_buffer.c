// A buffer that is reallocated whenever it is full has room for each byte, and is freed in the end.
// expect: proved
// flags: --check all
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  size_t length = 0, capacity = 4;
  char *text = malloc(capacity);
  if (!text) return 0;
  while (__llkind_arbitrary_bool()) {
    if (length == capacity) {
      char *grown = realloc(text, capacity + 16);
      if (!grown) break;
      text = grown;
      capacity += 16;
    }
    text[length++] = __llkind_arbitrary_char();
  }
  free(text);
}
