// die is declared _Noreturn but returns for the code 0, so the run goes on into undefined behaviour.
// expect: violated
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

_Noreturn void die(int code) {
  if (code != 0) exit(0);
}

int main(void) {
  int count = __VERIFIER_nondet_int();
  if (count <= 0) die(count);
  assert(count > 0);
  return 0;
}
