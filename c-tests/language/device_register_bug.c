// Two reads of a device register may differ.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdint.h>

#define STATUS (*(volatile uint32_t *)0x40001000)

int main(void) {
  STATUS = 1;
  uint32_t first = STATUS;
  volatile uint32_t copy = first;
  assert(STATUS == first);
}
