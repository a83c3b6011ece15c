// A local of a block that holds the setjmp outlives the jump.
// expect: proved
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
    latest = &outer;
    longjmp(back, 1);
  }
}
