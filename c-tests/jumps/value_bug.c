// The value 0 does not come out of setjmp.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>

static sigjmp_buf failed;

static int check(int code) { siglongjmp(failed, code); }

int main(void) {
  int code = __llkind_arbitrary_int();
  int result = sigsetjmp(failed, 1);
  if (!result)
    return check(code) / code;
  assert(result == code);
}
