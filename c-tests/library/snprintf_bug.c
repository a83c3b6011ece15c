// The result is the length before cutting.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdio.h>
#include <string.h>

int main(void) {
  char text[64];
  snprintf(text, sizeof text, "%-4d|%+.3ld|%#hhx|%*s|%.*s|%c%%|%06.2f", -1, 5L, 511, 3, "a", 2,
           "bcd", 'e', 2.675);
  assert(strcmp(text, "-1  |+005|0xff|  a|bc|e%|002.67") == 0);
  assert(snprintf(text, 4, "%s", "truncated") == 3 && strcmp(text, "tru") == 0);
}
