// One call reaches either loop, and the invariants of one say nothing about the other.
// flags: --only invariants --max-k 2
// expect: not-proved
#include <assert.h>

extern _Bool __VERIFIER_nondet_bool(void);

static int few(void) {
  int i = 0;
  while (i < 10) i++;
  return i;
}

static int many(void) {
  int i = 0;
  while (i < 1000) i++;
  return i;
}

int main(void) {
  int (*count)(void) = __VERIFIER_nondet_bool() ? few : many;
  assert(count() != 1000);
}
