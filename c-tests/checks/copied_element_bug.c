// A struct is copied to the element one past an inner array.
// expect: violated
// kind: memory
#include <llkind.h>

struct point { int x, y; };
struct path { struct point points[3]; struct point end; };

int main(void) {
  struct path path;
  struct point origin = {0, 0};
  path.points[__llkind_arbitrary_uint() % 4] = origin;
}
