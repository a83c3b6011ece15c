// The second call moves it once more than is claimed.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

static long long drain(long long level, int turns) {
  for (; turns > 0; turns--) level -= 3;
  return level;
}

int main(void) {
  int level = __VERIFIER_nondet_int(), turns = __VERIFIER_nondet_int();
  __VERIFIER_assume(turns >= 0 && turns < 1000000);
  assert(drain(drain(level, turns), turns + 1) == level - 6LL * turns);
}
