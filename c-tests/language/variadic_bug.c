// The last argument is not counted.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdarg.h>

struct wide { long a, b, c; };
struct mixed { long whole; double part; };

static long add(const char *kinds, va_list list) {
  long sum = 0;
  for (; *kinds; kinds++) {
    if (*kinds == 'i') sum += va_arg(list, int);
    if (*kinds == 'd') sum += (long)va_arg(list, double);
    if (*kinds == 'p') sum += *va_arg(list, short *);
    if (*kinds == 'w') sum += va_arg(list, struct wide).c;
    if (*kinds == 'm') sum += (long)va_arg(list, struct mixed).part;
  }
  return sum;
}

static long twice(const char *kinds, ...) {
  va_list list, copy;
  va_start(list, kinds);
  va_copy(copy, list);
  long sum = add(kinds, list) + add(kinds, copy);
  va_end(copy);
  va_end(list);
  return sum;
}

int main(void) {
  short x = __llkind_arbitrary_short();
  struct wide wide = {1, 2, 30};
  struct mixed mixed = {4, 500.5};
  assert(twice("idwm", 1, 2.0, wide, mixed, &x) == 2 * (533 + x));
}
