// With steps of 36, the position can be 1001.
// expect: violated
// flags: --check assert
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned position = 5;
  while (__VERIFIER_nondet_int())
    position += __VERIFIER_nondet_int() ? 16 : 36;
  assert(position != 1001);
}
