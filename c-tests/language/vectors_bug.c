// The shuffle leaves the last lanes in place.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdint.h>

typedef uint16_t lanes __attribute__((vector_size(8)));

int main(void) {
  uint16_t x = __llkind_arbitrary_ushort();
  lanes sum = (lanes){1, 2, 3, 4} + (lanes){0, 0, 0, x};
  lanes reversed = __builtin_shufflevector(sum, sum, 1, 0, 2, 3);
  assert((uint16_t)(uint64_t)reversed == (uint16_t)(x + 4));
}
