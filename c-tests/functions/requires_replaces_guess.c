// A requirement replaces the guess that the integer measures the pointer.
// expect: proved
// flags: --function last
#include <llkind.h>

int last(const unsigned char *pairs, unsigned char count) {
  __llkind_requires(count > 0 && __llkind_readable(pairs, 2 * count));
  return pairs[2 * count - 1];
}
