// A function files a pointer at a varying index. That the table holds it at one call already must not
// hide that the other call puts it there.
// expect: not-proved
// flags: --only summaries --check assert
#include <assert.h>

extern unsigned __VERIFIER_nondet_uint(void);

static void file(int **table, unsigned at, int *entry) { table[at % 32] = entry; }

int main(void) {
  int value = 0, *table[32] = {0};
  unsigned at = __VERIFIER_nondet_uint();
  if (__VERIFIER_nondet_uint()) {
    table[0] = &value;
    file(table, at, &value);
  } else {
    file(table, at, &value);
    *table[at % 32] = 1;
    assert(value == 0);
  }
}
