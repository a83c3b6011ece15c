// A _Bool is 0 or 1, also in memory.
// expect: proved
// flags: --function f
#include <assert.h>

struct lamp { _Bool is_on; };

void f(const struct lamp *lamp, _Bool is_day) {
  assert(*(const unsigned char *)&lamp->is_on + is_day <= 2);
}
