// Members make a buffer too: the capacity measures it, and bounds the length.
// expect: proved
// flags: --function append
#include <stddef.h>

struct text { char *data; size_t length, capacity; };

void append(struct text *text, char letter) {
  if (text->length != text->capacity) text->data[text->length++] = letter;
}
