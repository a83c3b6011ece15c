// A jump into a block that has ended is not modelled.
// expect: unknown
#include <assert.h>
#include <setjmp.h>

static jmp_buf back;

int main(void) {
  {
    int counts[2];
    if (setjmp(back)) {
      counts[0] = 0;
      assert(counts[0]);
    }
  }
  longjmp(back, 1);
}
