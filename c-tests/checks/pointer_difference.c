// Pointers into one object are subtracted, and the addresses of two as numbers.
// expect: proved
// flags: --check +pointer
#include <stdint.h>

int main(void) {
  char first[2], second[2];
  uintptr_t gap = (uintptr_t)first - (uintptr_t)second;
  return gap != 0 && first + 1 - first == 1;
}
