// A struct is copied to an element that exists.
// expect: proved
#include <llkind.h>

struct point { int x, y; };
struct path { struct point points[3]; struct point end; };

int main(void) {
  struct path path;
  struct point origin = {0, 0};
  path.points[__llkind_arbitrary_uint() % 3] = origin;
}
