// A resumable bit reader does not look at the bytes left in one of its states.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

struct machine { int state; unsigned long pool; unsigned have, values[10]; };

#define STATE(n)                                       \
  case n:                                              \
    while (have < 1 + (n) % 13) {                      \
      if (!left && n != 3) goto pause;                   \
      left--, pool |= (unsigned long)*in++ << have;    \
      have += 8;                                       \
    }                                                  \
    m->values[n] = pool & ((2u << (n) % 13) - 1);      \
    pool >>= 1 + (n) % 13, have -= 1 + (n) % 13;       \
    m->state = (n + 1) % 10;                           \
    if (m->values[n] == 1) {                           \
      m->state = (n) * 7 % 10;                         \
      break;                                           \
    }
#define FIVE(n) STATE(n) STATE(n + 1) STATE(n + 2) STATE(n + 3) STATE(n + 4)

static void feed(struct machine *m, const unsigned char *in, unsigned left) {
  unsigned long pool = m->pool;
  unsigned have = m->have;
  for (;;) switch (m->state) { FIVE(0) FIVE(5) }
pause:
  m->pool = pool, m->have = have;
}

int main(void) {
  unsigned size = __VERIFIER_nondet_uint();
  unsigned char *in = malloc(size);
  struct machine *m = calloc(1, sizeof *m);
  if (in && m) feed(m, in, size);
}
