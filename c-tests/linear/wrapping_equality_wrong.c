// The second counter runs too fast.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern _Bool __VERIFIER_nondet_bool(void);

int main(void) {
  unsigned slow = __VERIFIER_nondet_uint(), fast = 5 * slow;
  while (__VERIFIER_nondet_bool()) slow += 3, fast += 16;
  assert(slow != 6 || fast == 30);
}
