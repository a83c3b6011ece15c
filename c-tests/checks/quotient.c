// A positive divisor is safe.
// expect: proved
#include <llkind.h>

int main(void) {
  int x = __llkind_arbitrary_int(), y = __llkind_arbitrary_int();
  return y > 0 ? x / y : 0;
}
