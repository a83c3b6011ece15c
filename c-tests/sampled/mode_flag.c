// Each value of a flag has its own relation.
// expect: proved
// flags: --check assert --only sampled-linear --only sampled-phases
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned sent = 0, billed = 0;
  int premium = __VERIFIER_nondet_int() != 0;
  while (__VERIFIER_nondet_int()) {
    sent++;
    billed += premium ? 3 : 1;
  }
  assert(billed == (premium ? 3 * sent : sent));
}
