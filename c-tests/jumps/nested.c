// Each of two activations catches the jumps to its own buffer.
// expect: proved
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
    longjmp(current, 1);
  }
  memcpy(current, outer, sizeof outer);
}

int main(void) {
  attempt(1);
  assert(caught_at == 2);
}
