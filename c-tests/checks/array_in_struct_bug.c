// The index leaves the member, though not the struct.
// expect: violated
// kind: memory
#include <llkind.h>

struct record { int cells[4], after; };

int main(void) {
  struct record record = {{0}, 0};
  record.cells[__llkind_arbitrary_uint() % 5] = 1;
}
