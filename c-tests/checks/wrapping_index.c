// The index is small.
// expect: proved
#include <llkind.h>

int main(void) {
  int cells[2] = {0, 0}, *pointer = cells;
  long long index = (long long)__llkind_arbitrary_bool();
  return pointer[index];
}
