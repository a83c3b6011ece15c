// Once set is inlined, a compiler may keep the local in a register.
// expect: unknown
#include <assert.h>
#include <setjmp.h>

static jmp_buf back;

static void set(int *stage) { *stage = 1; }

int main(void) {
  int stage = 0;
  if (setjmp(back)) {
    assert(stage == 1);
    return 0;
  }
  set(&stage);
  longjmp(back, 1);
}
