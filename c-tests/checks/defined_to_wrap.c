// With -fwrapv, a signed addition does not overflow.
// expect: proved
// flags: -- -fwrapv
#include <assert.h>
#include <limits.h>
#include <llkind.h>

int main(void) {
  int x = __llkind_arbitrary_int();
  assert(x + 1 > x || x == INT_MAX);
}
