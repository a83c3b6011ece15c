// The sum wraps instead.
// expect: violated
// kind: assert
// flags: -- -fwrapv
#include <assert.h>
#include <llkind.h>

int main(void) {
  int x = __llkind_arbitrary_int();
  assert(x + 1 > x);
}
