// Locals whose scopes do not overlap may lie at one address.
// expect: not-proved
#include <assert.h>

int main(void) {
  int *old;
  {
    int first = 1;
    old = &first;
  }
  {
    int second = 2;
    assert(old != &second);
  }
}
