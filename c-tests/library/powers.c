// Powers, logarithms and roots that need no rounding are exact.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  int bits = __llkind_arbitrary_int();
  __llkind_assume(bits >= 0 && bits <= 30);
  assert((int)pow(2, bits) > 0);
  double three = 3;
  assert(pow(-three, 5) == -243 && powf(three + 1, -1.5f) == 0.125f && pow(10, three) == 1000);
  assert(log2(three + 5) == 3 && log10(three + 97) == 2 && hypot(three, 4) == 5);
}
