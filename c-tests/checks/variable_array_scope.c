// A variable-length array lives to the end of its own block.
// expect: proved
#include <llkind.h>

int main(void) {
  int length = __llkind_arbitrary_uchar() + 1, *pointer;
  int outer[length];
  {
    int inner[length];
    inner[0] = outer[0] = 1;
    pointer = outer;
  }
  return *pointer;
}
