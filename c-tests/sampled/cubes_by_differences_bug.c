// The top bit of the cube goes wrong in one round, which an equality times two would not see.
// expect: violated
// kind: assert
#include <assert.h>

extern unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned count = __VERIFIER_nondet_uint(), cube = 0, step = 1, bend = 6;
  for (unsigned at = 0; at != count; at++)
    cube += step + (at == 5 ? 1u << 31 : 0), step += bend, bend += 6;
  assert(cube == count * count * count);
}
