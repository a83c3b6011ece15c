// Division undoes a product of small complex numbers, in every type.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <complex.h>

int main(void) {
  double complex point = 3 + 4 * I, factor = 1 + 2 * I;
  assert(point * factor / factor == point && cabs(point) == 5);
  assert((float complex)point / (float complex)factor == 2.2f - 0.4f * I);
  assert((long double complex)point / (point * I) == -I);
}
