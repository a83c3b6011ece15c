// The failure needs the same choice 300 million times.
// expect: violated
// flags: --check assert --only execution
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned polls = 0;
  while (__VERIFIER_nondet_int() && polls < 300000000)
    polls++;
  assert(polls < 300000000);
}
