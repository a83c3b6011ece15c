// An array of bytes is read in place as a struct, at an even offset.
// expect: violated
// kind: alignment
#include <stdint.h>

struct header { uint32_t kind, length; };
struct __attribute__((packed)) loose { uint32_t kind, length; };

int main(void) {
  _Alignas(4) unsigned char frame[16] = {0};
  return ((struct loose *)(frame + 1))->length + ((struct header *)(frame + 2))->length;
}
