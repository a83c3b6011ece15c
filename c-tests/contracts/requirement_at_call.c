// At a call, a requirement is a property.
// expect: proved
#include <llkind.h>
#include <stddef.h>

static int first(const int *values, size_t count) {
  __llkind_requires(__llkind_readable(values, count * sizeof *values));
  return count ? values[0] : 0;
}

int main(void) {
  int values[3] = {1, 2, 3};
  return first(values, 3);
}
