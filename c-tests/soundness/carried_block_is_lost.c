// One round forgets the block of the round before, to which only a dead variable still points.
// expect: not-proved
// flags: --check all --only inductive-step,invariants
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  int *latest = NULL;
  for (unsigned round = 0; __llkind_arbitrary_bool(); round++) {
    int *old = latest;
    latest = malloc(sizeof *latest);
    if (round != 100) free(old);
  }
  free(latest);
}
