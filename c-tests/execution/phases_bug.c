// The one round that leaves the level alone counts.
// expect: violated
// flags: --check assert --only exhaustive-execution
#include <assert.h>

static unsigned level;

int main(void) {
  for (unsigned tick = 1; tick != 0; tick++) {
    if (tick < 1000000000)
      level += 2;
    else if (tick != 3000000000)
      level--;
  }
  assert(level == 2999999998u);
}
