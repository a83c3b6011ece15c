// The block is made in a round that the inductive step skips, and lost long after.
// flags: --check leak --only inductive-step --max-k 3
// expect: not-proved
#include <stdlib.h>

char *buffer;

int main(void) {
  for (unsigned i = 0; i < 100; i++)
    if (i == 0) buffer = malloc(8);
  buffer = 0;
}
