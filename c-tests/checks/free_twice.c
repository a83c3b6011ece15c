// Null may be freed.
// expect: proved
#include <stdlib.h>

int main(void) {
  char *block = malloc(4);
  free(block);
  block = 0;
  free(block);
}
