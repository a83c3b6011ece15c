// At one call a local lives, and at another it has died and left its place to a second.
// expect: not-proved
// flags: --only summaries --check assert
#include <assert.h>
#include <stdlib.h>

static char *kept;
static void differ(char *a, char *b) { assert(a != b); }

static void first(void) {
  char local, other;
  kept = &local;
  differ(kept, &other);
}

int main(void) {
  first();
  char *block = malloc(1);
  if (block) differ(kept, block);
}
