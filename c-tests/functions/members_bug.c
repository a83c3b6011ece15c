// The length may have reached the capacity.
// expect: violated
// kind: memory
// flags: --function append
#include <stddef.h>

struct text { char *data; size_t length, capacity; };

void append(struct text *text, char letter) {
  if (text->length <= text->capacity) text->data[text->length++] = letter;
}
