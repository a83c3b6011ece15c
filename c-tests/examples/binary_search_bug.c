// The sum of the bounds overflows in an array of over a billion items.
// expect: violated
// kind: overflow
// flags: --check all
#include <llkind.h>
#include <stdlib.h>

static int find(const int *items, int count, int key) {
  int low = 0, high = count - 1;
  while (low <= high) {
    int middle = (low + high) / 2;
    if (items[middle] == key) return middle;
    if (items[middle] < key)
      low = middle + 1;
    else
      high = middle - 1;
  }
  return -1;
}

int main(void) {
  int count = __llkind_arbitrary_int(), key = __llkind_arbitrary_int();
  __llkind_assume(count >= 0);
  int *items = malloc(count * sizeof *items); // Fresh memory holds arbitrary values.
  if (!items) return 0;
  int found = find(items, count, key);
  __llkind_assert(found == -1 || items[found] == key);
  free(items);
}
