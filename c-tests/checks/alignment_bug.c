// A word is read at any even offset.
// expect: violated
// kind: alignment
#include <llkind.h>
#include <stdint.h>
#include <string.h>

struct __attribute__((packed)) header { uint8_t kind; uint32_t length; };

static uint32_t word_at(const void *where) { return *(const uint32_t *)where; }

int main(void) {
  _Alignas(4) unsigned char frame[16] = {0};
  unsigned at = __llkind_arbitrary_uint() % 8;
  uint32_t word;
  memcpy(&word, frame + at, sizeof word);
  word += ((struct header *)(frame + at))->length;
  return at % 2 == 0 ? word + word_at(frame + at) : 0;
}
