// Without the memory check, a local is still followed through a copy.
// expect: violated
// kind: uninit
// flags: --check uninit
#include <string.h>

int __VERIFIER_nondet_int(void);

int main(void) {
  int own[2], copy[2];
  own[0] = 1;
  memcpy(copy, __VERIFIER_nondet_int() ? own : (int *)0x10000, sizeof copy);
  return copy[1] ? 1 : 2;
}
