// The sanitizer of leaks selects the check of leaks.
// expect: violated
// kind: leak
// flags: -- -fsanitize=leak
#include <stdlib.h>

int main(void) {
  char *block = malloc(8);
  free(NULL);
}
