// The plain tariff does not start again after a dozen.
// expect: violated
// flags: --check assert
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned sent = 0, billed = 0;
  int premium = __VERIFIER_nondet_int() != 0;
  while (__VERIFIER_nondet_int()) {
    sent++;
    billed += premium ? 3 : 1;
  }
  assert(billed == (premium ? 3 * sent : sent % 12));
}
