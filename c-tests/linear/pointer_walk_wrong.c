// The loop goes one element too far.
// expect: violated
// flags: --strategy polyhedra
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

int main(void) {
  int count = __VERIFIER_nondet_int();
  __VERIFIER_assume(count > 0 && count < 1000000);
  int *buffer = malloc(count * sizeof(int)), *p = buffer;
  if (!buffer) return 0;
  for (int left = count; left >= 0; left--) *p++ = left;
  free(buffer);
}
