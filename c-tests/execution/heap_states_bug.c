// The counter gets to 50 in its 51st object.
// expect: violated
// flags: --check assert --only exhaustive-execution
#include <assert.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  int *counter = 0;
  while (__VERIFIER_nondet_int()) {
    int *next = malloc(sizeof *next);
    if (!next)
      break;
    *next = counter ? (*counter + 1) % 51 : 0;
    free(counter);
    counter = next;
    assert(*counter < 50);
  }
}
