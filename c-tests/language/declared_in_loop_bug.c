// An automatic variable is indeterminate each time that its declaration is reached.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    int kept;
    if (round == 0) kept = 7;
    assert(kept == 7);
  }
}
