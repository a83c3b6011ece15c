// Initialisers hold addresses, also as numbers, and an alias is its target.
// expect: proved
#include <assert.h>
#include <stdint.h>

int cells[4] = {1, 2, 3, 4};
extern int same[4] __attribute__((alias("cells")));
extern int absent __attribute__((weak));
struct { char tag; int *pointer; uintptr_t address; } entry = {'e', &cells[2], (uintptr_t)cells + 4};

int main(void) {
  same[2] = 9;
  assert(&absent == 0 && *(int *)entry.address == 2);
  assert(*entry.pointer == 9);
}
