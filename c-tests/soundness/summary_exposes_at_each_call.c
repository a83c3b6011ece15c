// A function turns its argument into a number. That the object is exposed at the second call already
// must not hide that the first call exposes it.
// expect: not-proved
// flags: --only summaries --check assert
#include <assert.h>
#include <stdint.h>

static uintptr_t handle;
static void enrol(int *counter) { handle = (uintptr_t)counter; }

int main(void) {
  int counter = 0;
  enrol(&counter);
  uintptr_t first = handle;
  *(int *)first = 1;
  int seen = counter;
  uintptr_t own = (uintptr_t)&counter;
  enrol(&counter);
  if (first == own) assert(seen == 0);
}
