// A call of memcpy may not have the same source and destination.
// expect: violated
// kind: memory
#include <string.h>

struct point { int x, y; };

static void assign(struct point *to, const struct point *from) { memcpy(to, from, sizeof *to); }

int main(void) {
  struct point point = {1, 2};
  assign(&point, &point);
}
