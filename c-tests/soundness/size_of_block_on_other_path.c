// No block is made for a huge size, so where it would lie says nothing about that size.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

size_t __VERIFIER_nondet_size_t(void);

int main(void) {
  size_t size = __VERIFIER_nondet_size_t();
  char *block = size < 100 ? malloc(size) : NULL;
  uintptr_t address = (uintptr_t)block;
  assert(size * 7 != (size_t)-77777 * 7 || address == 1);
  free(block);
}
