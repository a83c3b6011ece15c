// A function turns its argument into a number. That the object is exposed at one call already must not
// hide that the other call exposes it.
// expect: not-proved
// flags: --only summaries --check assert
#include <assert.h>
#include <stdint.h>

extern _Bool __VERIFIER_nondet_bool(void);

static uintptr_t handle;
static void enrol(int *counter) { handle = (uintptr_t)counter; }

int main(void) {
  int counter = 0;
  if (__VERIFIER_nondet_bool()) {
    handle = (uintptr_t)&counter;
    enrol(&counter);
  } else {
    enrol(&counter);
    *(int *)handle = 1;
    assert(counter == 0);
  }
}
