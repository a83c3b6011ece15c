// A polynomial identity that holds although all four variables wrap.
// expect: proved
// flags: --check assert --only sampled-linear --only sampled-polynomial
#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  unsigned n = 0, cube = 0, first = 1, second = 6;
  while (__VERIFIER_nondet_int()) {
    n++;
    cube += first;
    first += second;
    second += 6;
  }
  assert(cube == n * n * n);
}
