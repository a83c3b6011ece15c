// The claim reaches one argument too far.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

static int f91(int n) { return n > 100 ? n - 10 : f91(f91(n + 11)); }

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n <= 102) assert(f91(n) == 91);
}
