// Unsigned arithmetic still wraps.
// expect: violated
// kind: assert
// flags: --check assert --signed-overflow undefined
#include <assert.h>
#include <llkind.h>

int main(void) {
  unsigned x = __llkind_arbitrary_int();
  assert(x + 1 > x);
}
