// A struct that is aligned to 16 bytes is a valid variadic argument, also after an int.
// expect: proved
#include <assert.h>
#include <stdarg.h>

struct pair { _Alignas(16) double x; double y; };

static double first(int count, ...) {
  va_list list;
  va_start(list, count);
  va_arg(list, int);
  struct pair pair = va_arg(list, struct pair);
  va_end(list);
  return pair.x;
}

int main(void) {
  assert(first(2, 0, (struct pair){1, 2}) == 1);
  return 0;
}
