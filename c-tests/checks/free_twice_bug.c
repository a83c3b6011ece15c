// The block is freed twice.
// expect: violated
// kind: memory
#include <stdlib.h>

int main(void) {
  char *block = malloc(4);
  free(block);
  free(block);
}
