// The element past a row of variable length is incremented, and is in the next row.
// expect: violated
// kind: memory
#include <llkind.h>

int main(void) {
  int columns = 1 + __llkind_arbitrary_uint() % 3;
  unsigned cells[2][columns];
  cells[0][columns]++;
}
