// The count is small.
// expect: proved
#include <llkind.h>

int main(void) {
  unsigned long long count = __llkind_arbitrary_ullong() & 7;
  return 1u >> count;
}
