// A half does not hold 2049.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>

int main(void) {
  int count = __llkind_arbitrary_int();
  __llkind_assume(count >= 0 && count <= 2049);
  _Float16 kept = count;
  assert((int)kept == count);
}
