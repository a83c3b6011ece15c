// States that differ only in which allocation made an object are the same.
// expect: proved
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
    *next = counter ? (*counter + 1) % 50 : 0;
    free(counter);
    counter = next;
    assert(*counter < 50);
  }
}
