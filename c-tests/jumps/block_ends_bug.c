// A local of a block that the jump leaves dies.
// expect: violated
// kind: memory
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>

static jmp_buf back;
static int *latest;

int main(void) {
  int outer = 0;
  if (setjmp(back))
    return *latest;
  {
    int inner = 1;
    latest = &inner;
    longjmp(back, 1);
  }
}
