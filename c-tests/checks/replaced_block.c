// Each round frees the block of the round before.
// expect: proved
// flags: --check all
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  int *latest = NULL;
  for (unsigned round = 0; __llkind_arbitrary_bool(); round++) {
    int *old = latest;
    latest = malloc(sizeof *latest);
    free(old);
  }
  free(latest);
}
