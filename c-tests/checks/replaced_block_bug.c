// One round frees the new block, and the next frees it again.
// expect: violated
// kind: memory
// flags: --check all
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  int *latest = NULL;
  for (unsigned round = 0; __llkind_arbitrary_bool(); round++) {
    int *old = latest;
    latest = malloc(sizeof *latest);
    free(old);
    if (round == 100) free(latest);
  }
  free(latest);
}
