// The x87 does not keep 65 digits of a sum.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  long double one = 1, small = 0x1p-64L;
  assert(sqrtl(one) + small > one && isnormal(small) && floorl(one - small) == 0);
}
