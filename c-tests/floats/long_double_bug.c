// A double does not hold every long.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>
#include <llkind.h>

int main(void) {
  long count = __llkind_arbitrary_long();
  double kept = count;
  assert((long)(long double)kept == count);
}
