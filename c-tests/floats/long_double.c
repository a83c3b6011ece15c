// A long double holds every long.
// expect: proved
// flags: --check assert
#include <assert.h>
#include <llkind.h>

int main(void) {
  long count = __llkind_arbitrary_long();
  long double kept = count;
  assert((long)(long double)kept == count);
}
