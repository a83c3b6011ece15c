// A ticket is returned twice.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>

extern _Bool __VERIFIER_nondet_bool(void);

static int waiting = 4000, served;
static void serve(void) { if (waiting > 0) waiting--, served++; }
static void undo(void) { if (served > 0) served--, waiting += 2; }

int main(void) {
  while (__VERIFIER_nondet_bool()) __VERIFIER_nondet_bool() ? serve() : undo();
  assert(waiting <= 4000 && served <= 4000);
}
