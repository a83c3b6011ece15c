// From its ninth reallocation on, the buffer grows by less than its owner thinks.
// expect: violated
// kind: memory
// flags: --check all
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  size_t length = 0, capacity = 4;
  char *text = malloc(capacity);
  if (!text) return 0;
  while (__llkind_arbitrary_bool()) {
    if (length == capacity) {
      char *grown = realloc(text, capacity + (capacity < 128 ? 16 : 15));
      if (!grown) break;
      text = grown;
      capacity += 16;
    }
    text[length++] = __llkind_arbitrary_char();
  }
  free(text);
}
