// A finite half is in range of an int.
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  _Float16 level = __llkind_arbitrary_short();
  return (int)level;
}
