// A long run of equal choices is no obstacle to a failure, or to its absence.
// expect: proved
// flags: --check assert
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned polls = 0;
  while (__VERIFIER_nondet_int() && polls < 300000000)
    polls++;
  assert(polls <= 300000000);
}
