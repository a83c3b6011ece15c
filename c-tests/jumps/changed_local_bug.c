// A changed local that is not volatile is indeterminate.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>

static jmp_buf back;

int main(void) {
  int stage = 0;
  int kept = 1, pair[2] = {2, 3};
  if (setjmp(back)) {
    assert(stage == 1 && kept == 1 && pair[1] == 3);
    return 0;
  }
  stage = 1;
  if (__llkind_arbitrary_bool())
    longjmp(back, 1);
  kept = pair[1] = 0;
}
