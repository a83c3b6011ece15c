// The function that called setjmp has returned.
// expect: violated
// kind: memory
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>

static jmp_buf back;

static void fail(void) { longjmp(back, 1); }

static void guard(void (*run)(void)) {
  if (!setjmp(back) && run)
    run();
}

int main(void) {
  guard(fail);
  guard(0);
  fail();
}
