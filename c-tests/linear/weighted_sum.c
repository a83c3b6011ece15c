// Needs an equality over three variables.
// expect: proved
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern _Bool __VERIFIER_nondet_bool(void);
extern void __VERIFIER_assume(int);

int main(void) {
  int items = __VERIFIER_nondet_int(), cash = 0, card = 0;
  __VERIFIER_assume(items >= 0 && items < 1000000);
  for (int sold = 0; sold < items; sold++) {
    if (__VERIFIER_nondet_bool()) cash += 3;
    else card += 7;
  }
  assert(7 * cash + 3 * card == 21 * items);
}
