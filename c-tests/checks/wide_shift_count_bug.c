// The count is too large, though its low 32 bits are not.
// expect: violated
// kind: shift
#include <llkind.h>

int main(void) {
  unsigned long long count = __llkind_arbitrary_ullong() & 0x100000007;
  return 1u >> count;
}
