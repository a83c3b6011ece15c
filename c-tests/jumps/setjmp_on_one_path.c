// The jump is made only on the path that has passed the setjmp.
// expect: proved
#include <assert.h>
#include <setjmp.h>

static jmp_buf back;

static void finish(int armed) {
  if (armed)
    longjmp(back, 2);
}

int main(int count, char **words) {
  int armed = count > 1;
  if (armed) {
    switch (setjmp(back)) {
    case 0:
      break;
    case 2:
      return 0;
    default:
      assert(0);
    }
  }
  finish(armed);
  assert(!armed);
}
