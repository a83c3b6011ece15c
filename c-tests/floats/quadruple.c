// On AArch64, a long double keeps 113 digits of a sum.
// expect: proved
// flags: -- --target=aarch64-linux-gnu
#include <llkind.h>

int main(void) {
  long double reading = __llkind_arbitrary_uchar(), small = 0x1p-105L;
  __llkind_assert(reading + small > reading);
}
