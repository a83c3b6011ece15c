// A hint may speak of values from when its loop was entered.
// expect: proved
// flags: --strategy kinduction --max-k 3
#include <llkind.h>

struct tank { unsigned level; } tank;

int main(void) {
  unsigned drained = __llkind_arbitrary_uint();
  tank.level = __llkind_arbitrary_uint();
  unsigned total = drained + tank.level;
  while (tank.level >= 10) {
    __llkind_invariant(drained + tank.level == __llkind_initial(drained + tank.level));
    __llkind_invariant(tank.level <= __llkind_initial(tank.level));
    tank.level -= 10;
    drained += 10;
  }
  __llkind_assert(drained + tank.level == total);
}
