// The length of a variable-length array is positive.
// expect: proved
#include <llkind.h>

int main(void) {
  int marks[__llkind_arbitrary_uint() % 8 + 1];
  return sizeof marks == 1;
}
