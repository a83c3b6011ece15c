// A count whose bytes wrap around to 4 does not meet the requirement.
// expect: violated
// kind: assert
#include <llkind.h>
#include <stddef.h>

static int first(const int *values, size_t count) {
  __llkind_requires(__llkind_readable(values, count * sizeof *values));
  return count ? values[0] : 0;
}

int main(void) {
  int values[3] = {1, 2, 3};
  return first(values, ((size_t)-1 / 4 + 2));
}
