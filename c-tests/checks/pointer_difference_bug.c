// Pointers into two objects are subtracted.
// expect: violated
// kind: pointer
// flags: --check +pointer
#include <stdint.h>

int main(void) {
  char first[2], second[2];
  uintptr_t gap = (uintptr_t)first - (uintptr_t)second;
  return gap != 0 && second + 1 - first == 1;
}
