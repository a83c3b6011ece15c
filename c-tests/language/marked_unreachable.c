// The place that is marked unreachable is so.
// expect: proved
#include <llkind.h>

int main(void) {
  switch (__llkind_arbitrary_uint() % 2) {
  case 0: return 0;
  case 1: return 1;
  default: __builtin_unreachable();
  }
}
