// Three nested loops with 10^15 rounds in all are skipped.
// expect: proved
// flags: --check assert --only exhaustive-execution
#include <assert.h>

int main(void) {
  unsigned long long total = 0;
  for (int i = 0; i < 100000; i++)
    for (int j = 0; j < 100000; j++)
      for (int k = 0; k < 100000; k++)
        total += k % 2 ? 3 : 1;
  assert(total == 2000000000000000ull);
}
