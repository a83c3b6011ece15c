// The length of a variable-length array may be zero.
// expect: violated
// kind: memory
#include <llkind.h>

int main(void) {
  int marks[__llkind_arbitrary_uint() % 8];
  return sizeof marks == 1;
}
