// A half holds every integer up to 2048.
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  int count = __llkind_arbitrary_int();
  __llkind_assume(count >= 0 && count <= 2048);
  _Float16 kept = count;
  assert((int)kept == count);
}
