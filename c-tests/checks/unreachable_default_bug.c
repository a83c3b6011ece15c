// The default that is marked unreachable is taken.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  unsigned kind = __llkind_arbitrary_uint() % 3;
  if (kind > 5) return 1;
  int result = 0;
  switch (kind) {
  case 0: return result;
  case 1: break;
  default: __builtin_unreachable();
  }
}
