// The bytes of calloc are initialised, whatever their number.
// expect: proved
// flags: --check +uninit
#include <stdlib.h>

size_t __VERIFIER_nondet_size_t(void);

int main(void) {
  size_t size = __VERIFIER_nondet_size_t(), index = __VERIFIER_nondet_size_t();
  char *block = size > 100 ? calloc(size, 1) : calloc(1, size);
  if (!block || index >= size)
    return 0;
  block[0] = 1;
  return block[index] ? 1 : 2;
}
