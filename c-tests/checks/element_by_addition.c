// The end of an inner array may be named, and the element before it accessed.
// expect: proved
#include <llkind.h>

struct table { int keys[4]; int count; };

int main(void) {
  struct table table;
  unsigned at = 1 + __llkind_arbitrary_uint() % 4;
  int *end = &table.keys[at];
  *(table.keys + at - 1) = 0;
  return end == table.keys;
}
