// A quantifier calls a function that checks another.
// expect: proved
#include <llkind.h>
#include <stddef.h>

int cells[2] = {1, 1};

static int is_like_all(size_t i) {
  __llkind_assert(__llkind_forall(j, 0, 2, cells[j] == cells[i]));
  return 1;
}

int main(void) { __llkind_assert(__llkind_forall(i, 0, 2, is_like_all(i))); }
