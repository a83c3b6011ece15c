// An assumed quantifier holds at every index, and an asserted one is checked at each.
// expect: proved
#include <llkind.h>

int main(void) {
  int row[8];
  __llkind_havoc(row, sizeof row);
  __llkind_assume(__llkind_forall(j, 0, 8, row[j] > 3));
  row[2] = 1;
  __llkind_assert(row[0] > 3 && row[6] > 3);
  __llkind_assert(__llkind_forall(j, 0, 8, row[j] > 0));
  __llkind_assert(!__llkind_forall(j, 0, 8, row[j] > 1));
}
