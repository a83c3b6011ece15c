// The requirement fails only where the two indices differ.
// expect: violated
// kind: assert
#include <llkind.h>
#include <stddef.h>

int cells[2] = {1, 2};

int accepts(size_t i) { return 1; }

__llkind_contract(accepts)(size_t i) {
  __llkind_requires(__llkind_forall(j, 0, 2, cells[j] == cells[i]));
}

int main(void) { __llkind_assert(__llkind_forall(i, 0, 2, accepts(i))); }
