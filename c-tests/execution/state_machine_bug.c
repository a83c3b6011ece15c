// A process that takes the turn for itself breaks mutual exclusion.
// expect: violated
// flags: --check assert --only exhaustive-execution
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

enum { IDLE, WAITING, INSIDE };
static int state[2], turn;

static void step(int me) {
  int other = 1 - me;
  if (state[me] == IDLE) {
    state[me] = WAITING;
    turn = me;
  } else if (state[me] == INSIDE) {
    state[me] = IDLE;
  } else if (state[other] == IDLE || turn == me) {
    state[me] = INSIDE;
  }
}

int main(void) {
  for (;;) {
    step(__VERIFIER_nondet_int() > 0);
    assert(state[0] != INSIDE || state[1] != INSIDE);
  }
}
