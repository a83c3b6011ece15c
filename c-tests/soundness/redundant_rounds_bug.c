// Rounds that change nothing are discarded, but not those that lead to stage 5.
// flags: --strategy kinduction --max-k 10
// expect: violated
#include <assert.h>

extern _Bool __VERIFIER_nondet_bool(void);

int main(void) {
  unsigned stage = 0;
  for (;;) {
    assert(stage != 6);
    if (__VERIFIER_nondet_bool()) stage = stage == 5 ? 6 : stage + 1;
  }
}
