// An index starts at (size_t)-2, and one step does not bring it into the word.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

int main(void) {
  size_t size = __VERIFIER_nondet_uint();
  unsigned char *word = malloc(size);
  if (!word || !size) return 0;
  size_t before_best = -2, before_rival = 0, step = 1;
  while (before_rival + step < size) {
    int difference = word[before_best + step] - word[before_rival + step];
    if (difference == 0) step++;
    else if (difference > 0) before_rival += step, step = 1;
    else before_best = before_rival++, step = 1;
  }
  return word[before_best + 1];
}
