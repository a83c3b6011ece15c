// Bit-fields keep their low bits and leave their neighbours alone.
// expect: proved
#include <assert.h>
#include <llkind.h>

struct flags { unsigned low : 5; unsigned middle : 3; unsigned high : 20; };

int main(void) {
  unsigned x = __llkind_arbitrary_uint();
  struct flags flags = {31, 0, 77};
  flags.middle = x;
  assert(flags.low == 31 && flags.high == 77 && flags.middle == (int)(x % 8));
}
