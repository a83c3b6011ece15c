// A callee moves a pointer that lies in a struct, and leaves it in its object.
// expect: proved
// flags: --only summaries
#include <assert.h>
unsigned __VERIFIER_nondet_uint(void);

static char text[16], other[16];
struct reader { char *at; };

static void seek(struct reader *reader, unsigned to) {
  if (to < 16) reader->at = text + to;
}

int main(void) {
  struct reader reader = {text};
  seek(&reader, __VERIFIER_nondet_uint());
  seek(&reader, __VERIFIER_nondet_uint());
  *reader.at = 1;
  assert(other[3] == 0);
}
