// Any input may come, but only digits are counted.
// expect: proved
#include <ctype.h>
#include <stdio.h>

int main(void) {
  unsigned counts[10] = {0};
  for (int c; (c = getchar()) != EOF;)
    if (isdigit(c))
      counts[c - '0']++;
}
