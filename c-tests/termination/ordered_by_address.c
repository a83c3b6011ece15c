// Two blocks that look alike change roles. Their addresses differ, so the state does not repeat.
// expect: not-violated
// flags: --check termination --only recurrence --max-k 1
#include <stdlib.h>

static char *block(void) {
  char *made = calloc(1, 1);
  if (!made) exit(0);
  return made;
}

int main(void) {
  char *high = block(), *low = block();
  while (high < low) {
    char *other = high;
    high = low;
    low = other;
  }
}
