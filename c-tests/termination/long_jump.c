// A loop that longjmp makes.
// expect: proved
// flags: --check termination
#include <setjmp.h>
unsigned nondet_uint(void);

static jmp_buf again;
static unsigned tries;

static void attempt(void) {
  if (tries > 0) tries -= 1, longjmp(again, 1);
}

int main(void) {
  tries = nondet_uint();
  setjmp(again);
  attempt();
}
