// At one call a local lives, and at another it has died and left its place to a second.
// expect: not-proved
// flags: --only summaries --check assert
#include <assert.h>
#include <stdlib.h>

static char *kept;
static void differ(char *a, char *b) { assert(a != b); }
static void first(char *other) {
  char local;
  kept = &local;
  differ(kept, other);
}
static void second(void) {
  char local;
  differ(kept, &local);
}

int main(void) {
  char other;
  first(&other);
  second();
}
