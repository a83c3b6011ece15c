// A contract apart from its function, with structs by value.
// expect: proved
// flags: --enforce-contract grow
#include <llkind.h>

struct box { long low, high, spare; };

struct box grow(struct box box, int by) {
  box.high += by;
  return box;
}

__llkind_contract(grow)(struct box box, int by) {
  __llkind_requires(0 <= box.high && box.high < 100 && by > 0);
  __llkind_writes_nothing();
  __llkind_ensures(__llkind_result(struct box).high > box.high);
  __llkind_ensures(__llkind_result(struct box).low == __llkind_old(box).low);
}

int main(void) {
  struct box box;
  __llkind_havoc(&box, sizeof box);
  grow(box, __llkind_arbitrary_int());
}
