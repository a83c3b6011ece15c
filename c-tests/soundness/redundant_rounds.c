// Stage 5 cannot be reached, but a run could wait in it for any number of rounds and then fail.
// No k is enough unless R discards the rounds that change nothing.
// flags: --strategy kinduction --max-k 4
// expect: proved
#include <assert.h>

extern _Bool __VERIFIER_nondet_bool(void);

int main(void) {
  unsigned stage = 0;
  for (;;) {
    assert(stage != 6);
    if (__VERIFIER_nondet_bool()) stage = stage == 5 ? 6 : stage == 0;
  }
}
