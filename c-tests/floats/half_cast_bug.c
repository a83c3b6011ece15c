// An infinite half is not in range of an int.
// expect: violated
// kind: float-cast
#include <assert.h>
#include <llkind.h>

int main(void) {
  _Float16 level = __llkind_arbitrary_ushort();
  return (int)level;
}
