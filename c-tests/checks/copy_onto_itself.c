// A struct may be assigned to itself.
// expect: proved
#include <string.h>

struct point { int x, y; };

static void assign(struct point *to, const struct point *from) { *to = *from; }

int main(void) {
  struct point point = {1, 2};
  assign(&point, &point);
}
