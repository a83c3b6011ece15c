// Without one, the array is indeterminate again in the second round.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    int cells[4];
    if (round == 0) cells[1] = 7;
    assert(cells[1] == 7);
  }
}
