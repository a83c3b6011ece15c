// The function that called setjmp is still running.
// expect: proved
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
  guard(fail);
}
