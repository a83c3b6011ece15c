// One step is off by one.
// expect: violated
// flags: --check assert
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned n = 0, cube = 0, first = 1, second = 6;
  while (__VERIFIER_nondet_int()) {
    n++;
    cube += first;
    first += second;
    second += n == 5 ? 7 : 6;
  }
  assert(cube == n * n * n);
}
