// A block is not lost while its address is kept, even if that was copied by branches, bit by bit.
// expect: not-violated
// flags: --check leak --max-k 1
#include <stdint.h>
#include <stdlib.h>

uintptr_t inverted;

static void hide(void *block) {
  for (int bit = 0; bit < 8 * sizeof block; bit++)
    if (!((uintptr_t)block >> bit & 1)) inverted |= (uintptr_t)1 << bit;
}

int main(void) {
  hide(malloc(24));
  return 0;
}
