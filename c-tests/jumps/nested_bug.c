// The outer activation catches a jump that passes the inner one.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>
#include <string.h>

static jmp_buf current;
static int caught_at;

static void attempt(int depth) {
  jmp_buf outer;
  memcpy(outer, current, sizeof outer);
  if (setjmp(current)) {
    caught_at = depth;
  } else if (depth == 1) {
    attempt(2);
  } else {
    longjmp(outer, 1);
  }
  memcpy(current, outer, sizeof outer);
}

int main(void) {
  attempt(1);
  assert(caught_at == 2);
}
