// A device register may be read and written, and a copy of its value stays as it is.
// expect: proved
#include <assert.h>
#include <stdint.h>

#define STATUS (*(volatile uint32_t *)0x40001000)

int main(void) {
  STATUS = 1;
  uint32_t first = STATUS;
  volatile uint32_t copy = first;
  assert(copy == first);
}
