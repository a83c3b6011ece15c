// A callee makes the pointer in a struct aim at another object.
// expect: violated
// kind: assert
#include <assert.h>
unsigned __VERIFIER_nondet_uint(void);

static char text[16], other[16];
struct reader { char *at; };

static void seek(struct reader *reader, unsigned to) {
  if (to < 16) reader->at = (to == 3 ? other : text) + to;
}

int main(void) {
  struct reader reader = {text};
  seek(&reader, __VERIFIER_nondet_uint());
  seek(&reader, __VERIFIER_nondet_uint());
  *reader.at = 1;
  assert(other[3] == 0);
}
