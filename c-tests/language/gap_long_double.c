// Arithmetic on long double is not modelled.
// expect: unknown
#include <assert.h>
#include <llkind.h>

int main(void) {
  long double x = __llkind_arbitrary_int();
  assert(x + 1 > x);
}
