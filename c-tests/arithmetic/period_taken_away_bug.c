// Taking a period away from less than one wraps round, and changes the phase.
// expect: violated
// kind: assert
#include <assert.h>

extern unsigned long __VERIFIER_nondet_ulong(void);

int main(void) {
  unsigned long ticks = __VERIFIER_nondet_ulong(), period = __VERIFIER_nondet_ulong();
  if (period == 0) return 0;
  assert((ticks - period) % period == ticks % period);
}
