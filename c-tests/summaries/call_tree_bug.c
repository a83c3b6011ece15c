// The loop at the bottom of a tree of calls stops early for one argument.
// expect: violated
// kind: assert
#include <assert.h>
unsigned __VERIFIER_nondet_uint(void);

static unsigned level0(unsigned n) {
  unsigned done = 0;
  for (unsigned left = n; left > (n == 1); left--) done++;
  return done;
}
static unsigned level1(unsigned x) { return level0(level0(x)); }
static unsigned level2(unsigned x) { return level1(level1(x)); }
static unsigned level3(unsigned x) { return level2(level2(x)); }
static unsigned level4(unsigned x) { return level3(level3(x)); }
static unsigned level5(unsigned x) { return level4(level4(x)); }
static unsigned level6(unsigned x) { return level5(level5(x)); }
static unsigned level7(unsigned x) { return level6(level6(x)); }
static unsigned level8(unsigned x) { return level7(level7(x)); }
static unsigned level9(unsigned x) { return level8(level8(x)); }
static unsigned level10(unsigned x) { return level9(level9(x)); }

int main(void) {
  unsigned x = __VERIFIER_nondet_uint();
  assert(level10(x) == x);
}
