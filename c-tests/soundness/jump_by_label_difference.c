// The table holds distances between labels, as GCC's manual advises, and the jump goes to good.
// expect: proved
#include <assert.h>

int main(void) {
  static const int distances[] = {&&bad - &&bad, &&good - &&bad};
  int choice = 1;
  goto *(&&bad + distances[choice]);
bad:
  assert(0);
good:
  return 0;
}
