// INT_MIN has no opposite.
// expect: violated
// kind: overflow
#include <limits.h>
#include <llkind.h>

int main(void) {
  int x = __llkind_arbitrary_int();
  return x >= INT_MIN ? -x : 0;
}
