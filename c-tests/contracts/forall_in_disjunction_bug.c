// Each cell meets one side, and neither side holds of both.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  int row[2] = {0, 1};
  __llkind_assert(__llkind_forall(j, 0, 2, row[j] == 0) || __llkind_forall(j, 0, 2, row[j] == 1));
}
