// The x87 keeps 64 digits of a sum.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  long double one = 1, small = 0x1p-63L;
  assert(sqrtl(one) + small > one && isnormal(small) && floorl(one - small) == 0);
}
