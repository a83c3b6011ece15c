// The hint is refuted, and the assertion that it would prove is false.
// flags: --strategy auto
// expect: violated
#include <assert.h>
#include <llkind.h>

int main(void) {
  unsigned left = 0, right = 0;
  while (__llkind_arbitrary_bool()) {
    __llkind_invariant(left == right);
    left++, right += 2;
    assert(left != 1000 || right == 1000);
  }
}
