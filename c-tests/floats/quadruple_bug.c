// On AArch64, a long double does not keep 114 digits.
// expect: violated
// kind: assert
// flags: -- --target=aarch64-linux-gnu
#include <llkind.h>

int main(void) {
  long double reading = __llkind_arbitrary_uchar(), small = 0x1p-106L;
  __llkind_assert(reading + small > reading);
}
