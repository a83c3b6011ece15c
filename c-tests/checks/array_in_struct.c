// The index stays within the member.
// expect: proved
#include <llkind.h>

struct record { int cells[4], after; };

int main(void) {
  struct record record = {{0}, 0};
  record.cells[__llkind_arbitrary_uint() % 4] = 1;
}
