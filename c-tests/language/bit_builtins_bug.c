// Swapping bytes does not reverse bits.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdint.h>

int main(void) {
  uint32_t x = __llkind_arbitrary_uint();
  __llkind_assume(x != 0);
  assert(__builtin_clz(x) == __builtin_ctz(__builtin_bswap32(x)));
  assert(x >> (31 - __builtin_clz(x)) == 1);
  assert(__builtin_popcount(x & (x - 1)) == __builtin_popcount(x) - 1);
  assert(__builtin_rotateleft32(x, 40) == (x << 8 | x >> 24));
  uint32_t sum;
  assert(__builtin_add_overflow(x, 7u, &sum) == (sum < x));
}
