// The assumption stops short of the last cell.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  int row[8];
  __llkind_havoc(row, sizeof row);
  __llkind_assume(__llkind_forall(j, 0, 7, row[j] > 3));
  row[2] = 1;
  __llkind_assert(row[0] > 3 && row[6] > 3);
  __llkind_assert(__llkind_forall(j, 0, 8, row[j] > 0));
  __llkind_assert(!__llkind_forall(j, 0, 8, row[j] > 1));
}
