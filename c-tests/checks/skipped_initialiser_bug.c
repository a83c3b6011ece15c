// A jump over an initialiser does not find the value of the round before.
// expect: violated
// kind: assert
#include <assert.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    switch (round) {
    case 0:;
      int value = 1;
    case 1:
      assert(value == 1);
    }
  }
}
