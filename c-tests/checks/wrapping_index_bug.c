// The index times the stride wraps around to an offset within the array.
// expect: violated
// kind: memory
#include <llkind.h>

int main(void) {
  int cells[2] = {0, 0}, *pointer = cells;
  long long index = (long long)__llkind_arbitrary_bool() << 62;
  return pointer[index];
}
