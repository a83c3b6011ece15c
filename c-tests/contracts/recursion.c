// A contract stands in for the recursive calls of its own function.
// expect: proved
// flags: --enforce-contract depth --use-contract depth
#include <llkind.h>

unsigned depth(unsigned n) {
  __llkind_writes_nothing();
  __llkind_ensures(__llkind_result(unsigned) == n);
  return n ? depth(n - 1) + 1 : 0;
}

int main(void) { depth(__llkind_arbitrary_uint()); }
