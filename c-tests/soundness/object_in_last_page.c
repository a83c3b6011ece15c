// No object lies in the last page of the address space, which error pointers rely on.
// expect: proved
#include <assert.h>
#include <stdint.h>

int main(void) {
  int value = 0;
  void *result = &value;
  assert((uintptr_t)result < (uintptr_t)-4095);
  assert(result != (void *)-12);
}
