// The only pointer to the block ends with main.
// expect: violated
// kind: leak
// flags: --check all
#include <stdlib.h>

int main(void) {
  char *block;
  block = malloc(4);
}
