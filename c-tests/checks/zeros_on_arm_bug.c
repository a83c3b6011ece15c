// `__builtin_clz(0)` is undefined on ARM too, though the instruction is not.
// expect: violated
// kind: assert
// flags: -- --target=armv7m-none-eabi -ffreestanding
#include <llkind.h>

int main(void) {
  unsigned mask = __llkind_arbitrary_uint();
  return __builtin_clz(mask) + __builtin_clrsb(mask);
}
