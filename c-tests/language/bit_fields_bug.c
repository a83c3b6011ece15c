// A signed field of three bits cannot hold 4.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>

struct flags { unsigned low : 5; int middle : 3; unsigned high : 20; };

int main(void) {
  unsigned x = __llkind_arbitrary_uint();
  struct flags flags = {31, 0, 77};
  flags.middle = x;
  assert(flags.low == 31 && flags.high == 77 && flags.middle == (int)(x % 8));
}
