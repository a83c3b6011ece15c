// The default of a switch is marked unreachable, in a scope with several exits.
// expect: proved
#include <llkind.h>

int main(void) {
  unsigned kind = __llkind_arbitrary_uint() % 2;
  if (kind > 5) return 1;
  int result = 0;
  switch (kind) {
  case 0: return result;
  case 1: break;
  default: __builtin_unreachable();
  }
}
