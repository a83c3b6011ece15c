// On ILP32 a long long takes two slots of the argument list.
// expect: proved
// flags: --data-model ILP32
#include <assert.h>
#include <llkind.h>
#include <stdarg.h>

static int last(int count, ...) {
  va_list list;
  va_start(list, count);
  va_arg(list, long long);
  int result = va_arg(list, int);
  va_end(list);
  return result;
}

int main(void) {
  int x = __llkind_arbitrary_int();
  assert(last(2, 7LL, x) == x);
}
