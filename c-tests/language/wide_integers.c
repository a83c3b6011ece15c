// Integers of more than 128 bits are exact.
// expect: proved
#include <assert.h>
#include <llkind.h>

typedef unsigned _BitInt(200) wide;

int main(void) {
  wide x = (wide)(__llkind_arbitrary_uchar() + 1) << 100;
  assert(x * ((wide)1 << 40) > x);
}
