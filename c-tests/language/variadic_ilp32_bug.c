// The long long is read as an int, which shifts what follows.
// expect: violated
// kind: assert
// flags: --data-model ILP32
#include <assert.h>
#include <llkind.h>
#include <stdarg.h>

static int last(int count, ...) {
  va_list list;
  va_start(list, count);
  va_arg(list, int);
  int result = va_arg(list, int);
  va_end(list);
  return result;
}

int main(void) {
  int x = __llkind_arbitrary_int();
  assert(last(2, 7LL, x) == x);
}
