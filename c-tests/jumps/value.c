// The value of longjmp comes out of setjmp, and 0 becomes 1.
// expect: proved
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
  assert(result == (code ? code : 1));
}
