// The sanitizer of leaks selects the check of leaks, and none is lost.
// expect: proved
// flags: -- -fsanitize=leak
#include <stdlib.h>

int main(void) {
  char *block = malloc(8);
  free(block);
}
