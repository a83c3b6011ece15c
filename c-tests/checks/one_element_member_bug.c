// The array of one element has a member after it, so it is not flexible.
// expect: violated
// kind: memory
#include <stdlib.h>

struct text { int length; int cells[1]; };
struct first { struct text text; int kind; };
struct last { int kind; struct text text; };

int main(void) {
  struct first *record = malloc(sizeof *record + 3 * sizeof(int));
  for (int i = 0; record && i < 4; i++) record->text.cells[i] = 0;
  free(record);
}
