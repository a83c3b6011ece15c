// The caller gets what is ensured, and keeps what is outside the frame.
// expect: proved
// flags: --use-contract advance
#include <llkind.h>

int advance(unsigned *at, unsigned end);

__llkind_contract(advance)(unsigned *at, unsigned end) {
  __llkind_requires(__llkind_writable(at, sizeof *at) && *at <= end);
  __llkind_writes(at, sizeof *at);
  __llkind_ensures(__llkind_old(*at) <= *at && *at <= end);
  __llkind_ensures(__llkind_result(int) == (*at == end));
}

int main(void) {
  unsigned marks[2] = {3, 4};
  int done = advance(&marks[0], 9);
  __llkind_assert(3 <= marks[0] && marks[0] <= 9 && marks[1] == 4);
  __llkind_assert(done || marks[0] < 9);
}
