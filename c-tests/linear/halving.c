// Division and shifts by constants keep a value between two others.
// expect: proved
// flags: --strategy polyhedra
#include <assert.h>

extern int __VERIFIER_nondet_int(void);
extern _Bool __VERIFIER_nondet_bool(void);
extern void __VERIFIER_assume(int);

int main(void) {
  int size = __VERIFIER_nondet_int(), low = 0, high = size;
  __VERIFIER_assume(size > 0 && size < 1000000);
  while (low < high) {
    int middle = low + (high - low) / 2;
    if (__VERIFIER_nondet_bool()) low = middle + 1;
    else high = (low + high) >> 1;
  }
  assert(low >= 0 && low <= size);
}
