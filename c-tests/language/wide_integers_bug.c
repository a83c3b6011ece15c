// The product does not fit into 128 bits.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>

typedef unsigned _BitInt(128) wide;

int main(void) {
  wide x = (wide)(__llkind_arbitrary_uchar() + 1) << 100;
  assert(x * ((wide)1 << 40) > x);
}
