// Input may go on for ever.
// expect: violated
// kind: termination
// flags: --check termination
#include <stdio.h>

int main(void) {
  for (unsigned count = 0; getchar() != EOF; count++) {}
}
