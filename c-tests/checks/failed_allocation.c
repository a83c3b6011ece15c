// The result of malloc is tested.
// expect: proved
#include <stdlib.h>

int main(void) {
  int *cell = malloc(sizeof *cell);
  if (cell) *cell = 1;
  free(cell);
}
