// Two cells are equal.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  int row[3] = {1, 2, 2};
  __llkind_assert(__llkind_forall(j, 0, 3, __llkind_forall(k, 0, j, row[k] < row[j])));
}
