// It does run those.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdlib.h>

static void fail(void) { assert(0); }

int main(void) {
  at_quick_exit(fail);
  quick_exit(0);
}
