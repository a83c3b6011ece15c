// Havoc changes its range and no more.
// expect: proved
#include <llkind.h>

int main(void) {
  char bytes[4] = {1, 2, 3, 4};
  __llkind_havoc(bytes + 1, 2);
  __llkind_assert(bytes[0] == 1 && bytes[3] == 4);
}
