// Each _Bool may be 1.
// expect: violated
// kind: assert
// flags: --function f
#include <assert.h>

struct lamp { _Bool is_on; };

void f(const struct lamp *lamp, _Bool is_day) {
  assert(*(const unsigned char *)&lamp->is_on + is_day <= 1);
}
