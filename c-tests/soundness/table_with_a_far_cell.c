// The table of an object's constants cannot reach up to a cell in the upper half of the offsets.
// expect: violated
// flags: --check assert --only base-case
#include <assert.h>
unsigned long __VERIFIER_nondet_ulong(void);

#define EIGHT(at) t[at] = t[at + 1] = t[at + 2] = t[at + 3] = t[at + 4] = t[at + 5] = t[at + 6] = t[at + 7] = 1
static unsigned char t[40];

int main(void) {
  EIGHT(0), EIGHT(8), EIGHT(16), EIGHT(24), EIGHT(32);
  unsigned long far = (1ul << 63) + 5;
  t[far] = 1;
  unsigned long i = __VERIFIER_nondet_ulong();
  unsigned char entry = t[i];
  if (i == 9) assert(entry == 0);
}
