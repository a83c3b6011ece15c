// A promise to the compiler is checked, not assumed.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  switch (__llkind_arbitrary_uint() % 3) {
  case 0: return 0;
  case 1: return 1;
  default: __builtin_unreachable();
  }
}
