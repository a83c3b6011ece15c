// Each of four stations passes a token on when it holds it. It stays busy after that.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>
int nondet_int(void);

enum { IDLE, WAITING, BUSY };
int state[4], token[4] = {1};

static inline void step(int *state, int *own, int *next) {
  if (*state == IDLE) {
    *state = WAITING;
  } else if (*state == WAITING && *own) {
    *state = BUSY;
  } else if (*state == BUSY) {
    *state = BUSY;
    *own = 0;
    *next = 1;
  }
}

int main(void) {
  for (;;) {
    if (nondet_int()) step(&state[0], &token[0], &token[1]);
    if (nondet_int()) step(&state[1], &token[1], &token[2]);
    if (nondet_int()) step(&state[2], &token[2], &token[3]);
    if (nondet_int()) step(&state[3], &token[3], &token[0]);
    assert(state[0] != BUSY || state[2] != BUSY);
  }
}
