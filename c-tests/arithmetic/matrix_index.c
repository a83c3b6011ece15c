// An inequality between products that share a factor.
// expect: proved
#include <assert.h>

extern unsigned short __VERIFIER_nondet_ushort(void);

int main(void) {
  unsigned long long rows = __VERIFIER_nondet_ushort(), columns = __VERIFIER_nondet_ushort();
  unsigned long long row = __VERIFIER_nondet_ushort(), column = __VERIFIER_nondet_ushort();
  if (row < rows && column < columns) assert(row * columns + column < rows * columns);
}
