// The pointer changes its target a byte at a time, in rounds that the inductive step skips.
// flags: --check assert --only invariants --max-k 2
// expect: not-proved
#include <assert.h>

int spare, alarm;
union {
  int *pointer;
  char bytes[sizeof(int *)];
} current, next;

int main(void) {
  current.pointer = &spare, next.pointer = &alarm;
  for (unsigned i = 0; i < 100; i++)
    if (i >= 40 && i < 40 + sizeof next) current.bytes[i - 40] = next.bytes[i - 40];
  *current.pointer = 1;
  assert(!alarm);
}
