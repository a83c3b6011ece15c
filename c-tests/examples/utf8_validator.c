// A UTF-8 validator stays within a text of any length, and its shifts stay in range.
// expect: proved
// flags: --check all
#include <llkind.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

static bool is_utf8(const uint8_t *text, size_t length) {
  static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
  size_t at = 0;
  while (at < length) {
    uint8_t lead = text[at++];
    if (lead < 0x80) continue;
    if (lead < 0xC0 || lead >= 0xF8) return false;
    size_t trailing = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    if (trailing > length - at) return false;
    uint32_t code = lead & (0x3F >> trailing);
    for (size_t i = 0; i < trailing; i++) {
      if ((text[at + i] & 0xC0) != 0x80) return false;
      code = code << 6 | (text[at + i] & 0x3F);
    }
    at += trailing;
    if (code < smallest[trailing] || code > 0x10FFFF) return false;
    if (code >= 0xD800 && code <= 0xDFFF) return false;
  }
  return true;
}

int main(void) {
  size_t length = __llkind_arbitrary_size_t();
  uint8_t *text = malloc(length); // Fresh memory holds arbitrary bytes.
  if (!text) return 0;
  is_utf8(text, length);
  free(text);
}
