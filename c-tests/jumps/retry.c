// A jump back makes a loop, with any number of rounds.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>

static jmp_buf again;
static int tries;

static void note(char *log) {
  log[tries] = 1;
  if (__llkind_arbitrary_bool()) {
    tries = (tries + 1) % 9;
    longjmp(again, 1);
  }
}

int main(void) {
  setjmp(again);
  char log[9];
  note(log);
}
