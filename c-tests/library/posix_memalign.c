// The block is aligned as asked.
// expect: proved
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

int main(void) {
  void *block;
  if (posix_memalign(&block, 64, 100) == 0) {
    assert((uintptr_t)block % 64 == 0);
    ((char *)block)[99] = 0;
  }
}
