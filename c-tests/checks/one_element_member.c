// An array of one element at the end of a block is the old flexible member.
// expect: proved
#include <stdlib.h>

struct text { int length; int cells[1]; };
struct first { struct text text; int kind; };
struct last { int kind; struct text text; };

int main(void) {
  struct last *record = malloc(sizeof *record + 3 * sizeof(int));
  for (int i = 0; record && i < 4; i++) record->text.cells[i] = 0;
  free(record);
}
