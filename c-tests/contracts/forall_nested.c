// Nested quantifiers have indices of their own.
// expect: proved
#include <llkind.h>

int main(void) {
  int row[3] = {1, 2, 3};
  __llkind_assert(__llkind_forall(j, 0, 3, __llkind_forall(k, 0, j, row[k] < row[j])));
}
