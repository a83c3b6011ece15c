// A variable is read only in the round in which it is initialised.
// expect: proved
#include <assert.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    switch (round / 2) {
    case 0:;
      int value = 1;
    case 1:
      assert(value == 1);
    }
  }
}
