// Pointers survive being copied as memory, and wide integers being stored.
// expect: proved
// flags: --check assert --only exhaustive-execution
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

struct pair { int *target; unsigned __int128 wide; };

int main(void) {
  int value = 5;
  struct pair first = {&value, (unsigned __int128)1 << 100}, second;
  if (__VERIFIER_nondet_int())
    first.wide *= 3;
  second = first;
  *second.target += ((unsigned char *)&second.wide)[12];
  assert(value == 21 || value == 53);
}
