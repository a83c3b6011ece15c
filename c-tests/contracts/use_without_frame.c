// A contract without a frame lets the function write all that it can name.
// expect: proved
// flags: --use-contract bump
#include <llkind.h>

static int counted, other;

void bump(int step) {
  __llkind_requires(step > 0);
  counted = step;
}

int main(void) {
  bump(1);
  __llkind_assert(other == 0);
}
