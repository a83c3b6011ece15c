// A failed realloc loses the old block.
// expect: violated
// kind: leak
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
    return 1;
  }
  assert(grown[0] == 7);
  free(grown);
}
