// A static variable keeps its value from one round to the next.
// expect: proved
// flags: --check assert
#include <assert.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    static int kept;
    if (round == 0) kept = 7;
    assert(kept == 7);
  }
}
