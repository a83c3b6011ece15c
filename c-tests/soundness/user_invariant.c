// Plain k-induction needs the hint, and proves it too.
// flags: --strategy kinduction --max-k 3
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  unsigned left = 0, right = 0;
  while (__llkind_arbitrary_bool()) {
    __llkind_invariant(left == right);
    left++, right += 1;
    assert(left != 1000 || right == 1000);
  }
}
