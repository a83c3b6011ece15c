// INT_MIN / -1 overflows.
// expect: violated
// kind: overflow
#include <llkind.h>

int main(void) {
  int x = __llkind_arbitrary_int(), y = __llkind_arbitrary_int();
  return y != 0 ? x / y : 0;
}
