// It reads a bounded amount.
// expect: proved
// flags: --check termination
#include <stdio.h>

int main(void) {
  for (unsigned count = 0; count < 1000000 && getchar() != EOF; count++) {}
}
