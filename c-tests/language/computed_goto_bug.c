// One label skips the assignment.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>

int main(void) {
  static void *const labels[] = {&&one, &&done};
  int value = 0;
  goto *labels[__llkind_arbitrary_bool()];
one:
  value++;
two:
  value++;
done:
  assert(value > 0);
}
