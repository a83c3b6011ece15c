// A function files a pointer at a varying index. That the table holds it at the second call already
// must not hide that the first call puts it there.
// expect: not-proved
// flags: --only summaries --check assert
#include <assert.h>

extern unsigned __VERIFIER_nondet_uint(void);

static void file(int **table, unsigned at, int *entry) { table[at % 32] = entry; }

int main(void) {
  int value = 0, *table[32] = {0};
  unsigned at = __VERIFIER_nondet_uint();
  file(table, at, &value);
  if (table[at % 32]) *table[at % 32] = 1;
  assert(value == 0);
  table[at % 32] = &value;
  file(table, at, &value);
}
