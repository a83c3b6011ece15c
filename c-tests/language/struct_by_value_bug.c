// The returned struct is the changed one.
// expect: violated
// kind: assert
#include <assert.h>

struct box { int side[8]; };
struct pair { float x, y; };

static struct box cleared(struct box box) {
  box.side[3] = 0;
  return box;
}

static struct pair swapped(struct pair pair) { return (struct pair){pair.y, pair.x}; }

int main(void) {
  struct box box = {{0}};
  box.side[3] = 5;
  struct box result = cleared(box);
  assert(swapped((struct pair){1, 2}).x == 2);
  assert(box.side[3] == 5 && result.side[3] == 5);
}
