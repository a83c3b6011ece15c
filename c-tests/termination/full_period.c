// The generator gets to every number, so the loop ends. No set of states holds a run for ever.
// expect: not-violated
// flags: --check +termination --max-k 3 --without execution,exhaustive-execution
#include <assert.h>

int main(void) {
  unsigned x = 1;
  do {
    assert(x != 12346u);
    x = x * 1664525u + 1013904223u;
  } while (x != 12346u);
}
