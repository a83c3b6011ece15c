// Runs that overflow are out of scope.
// expect: proved
// flags: --check assert --signed-overflow undefined
#include <assert.h>
#include <llkind.h>

int main(void) {
  int x = __llkind_arbitrary_int();
  assert(x + 1 > x);
}
