// The inner array has ended with its block.
// expect: violated
// kind: memory
#include <llkind.h>

int main(void) {
  int length = __llkind_arbitrary_uchar() + 1, *pointer;
  int outer[length];
  {
    int inner[length];
    inner[0] = outer[0] = 1;
    pointer = inner;
  }
  return *pointer;
}
