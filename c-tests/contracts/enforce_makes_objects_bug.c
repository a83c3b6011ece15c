// The first value is lost.
// expect: violated
// kind: assert
// flags: --enforce-contract swap
#include <llkind.h>

void swap(int *a, int *b) {
  __llkind_requires(__llkind_writable(a, sizeof *a) && __llkind_writable(b, sizeof *b));
  __llkind_writes(a, sizeof *a);
  __llkind_writes(b, sizeof *b);
  __llkind_ensures(*a == __llkind_old(*b) && *b == __llkind_old(*a));
  int kept = *a;
  *a = *b;
  *b = *a;
  a = b = 0;
}

int main(void) {
  int *a, *b;
  swap(a, b);
}
