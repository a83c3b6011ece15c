// A requirement gives no more bytes than it asks for.
// expect: violated
// kind: memory
// flags: --function last
#include <llkind.h>

int last(const unsigned char *pairs, unsigned char count) {
  __llkind_requires(count > 0 && __llkind_readable(pairs, 2 * count - 1));
  return pairs[2 * count - 1];
}
