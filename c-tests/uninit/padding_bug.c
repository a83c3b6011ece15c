// An unset member stays so through copies and calls.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <string.h>

struct item {
  char tag;
  int value, spare;
};

static struct item same(struct item item) { return item; }

int main(void) {
  struct item first, second, third;
  first.tag = 'a';
  first.value = 1;
  second = same(first);
  memcpy(&third, &second, sizeof third);
  if (third.tag == 'a' && third.spare == 1)
    return 0;
  return 1;
}
