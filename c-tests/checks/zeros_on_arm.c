// Zeros are counted on ARM, only of a value that is not zero or with a count for zero.
// expect: proved
// flags: -- --target=armv7m-none-eabi -ffreestanding
#include <llkind.h>

int main(void) {
  unsigned mask = __llkind_arbitrary_uint();
  return __builtin_clz(mask | 1) + __builtin_clrsb(mask);
}
