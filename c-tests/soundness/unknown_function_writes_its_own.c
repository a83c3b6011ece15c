// Memory that a function without a body hands out may change in its next call.
// flags: --check assert
// expect: not-proved
#include <assert.h>

extern int *open_counter(void);
extern void advance(int *counter);

int main(void) {
  int *counter = open_counter();
  *counter = 0;
  advance(counter);
  assert(*counter == 0);
}
