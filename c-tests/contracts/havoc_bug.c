// Havoc changes the last byte of its range.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  char bytes[4] = {1, 2, 3, 4};
  __llkind_havoc(bytes + 1, 3);
  __llkind_assert(bytes[0] == 1 && bytes[3] == 4);
}
