// They need not differ.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>

static int by_value(const void *left, const void *right) {
  return *(const short *)left - *(const short *)right;
}

int main(void) {
  short v[] = {__llkind_arbitrary_short(), __llkind_arbitrary_short(), __llkind_arbitrary_short()};
  qsort(v, 3, sizeof *v, by_value);
  assert(v[0] <= v[1] && v[1] < v[2]);
}
