// A failed realloc leaves the old block to be freed.
// expect: proved
// flags: --check all
#include <assert.h>
#include <stdlib.h>

int main(void) {
  int *numbers = realloc(NULL, sizeof(int));
  if (!numbers)
    return 1;
  numbers[0] = 7;
  int *grown = realloc(numbers, 2 * sizeof(int));
  if (!grown) {
    free(numbers);
    return 1;
  }
  assert(grown[0] == 7);
  free(grown);
}
