// A jump through a table of labels goes to the label.
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  static void *const labels[] = {&&one, &&two};
  int value = 0;
  goto *labels[__llkind_arbitrary_bool()];
one:
  value++;
two:
  value++;
done:
  assert(value > 0);
}
