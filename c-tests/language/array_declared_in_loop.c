// An initialiser runs in every round.
// expect: proved
// flags: --check assert
#include <assert.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    int cells[4] = {0, 7};
    if (round == 0) cells[1] = 7;
    assert(cells[1] == 7);
  }
}
