// What `relay` returns from its first call site says nothing about a call from the second.
// flags: --only invariants --max-k 3
// expect: not-proved
#include <assert.h>

static int climb(int level);

static int relay(int level) {
  climb(level);
  return level;
}

static int climb(int level) {
  if (level == 0) return relay(1);
  if (level == 1) return relay(2);
  return 0;
}

int main(void) { assert(climb(0) != 1); }
