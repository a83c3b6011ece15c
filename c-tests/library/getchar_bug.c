// Letters are no index either.
// expect: violated
// kind: memory
#include <ctype.h>
#include <stdio.h>

int main(void) {
  unsigned counts[10] = {0};
  for (int c; (c = getchar()) != EOF;)
    if (isalnum(c))
      counts[c - '0']++;
}
