// Each side of `||` must hold for all indices by itself.
// expect: proved
#include <llkind.h>

int main(void) {
  int row[2] = {0, 0};
  __llkind_assert(__llkind_forall(j, 0, 2, row[j] == 0) || __llkind_forall(j, 0, 2, row[j] == 1));
}
