// The hint is false beyond the deepest k. The assertion follows from it, but is not proved.
// flags: --strategy kinduction --max-k 3 --property main.assert.2
// expect: unknown
#include <assert.h>
#include <llkind.h>

int main(void) {
  unsigned left = 0, right = 0;
  while (__llkind_arbitrary_bool()) {
    __llkind_invariant(left < 500);
    left++, right += 2;
    assert(left != 1000 || right == 1000);
  }
}
