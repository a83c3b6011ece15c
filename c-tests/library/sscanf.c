// Scanning a string is exact.
// expect: proved
#include <assert.h>
#include <stdio.h>
#include <string.h>

int main(void) {
  int hour, end;
  unsigned char mask;
  char word[8];
  double ratio;
  const char *text = "12:0x1f skip b-a]z 2.5%";
  assert(sscanf(text, "%d:%hhi %*s %7[]a-c-]z%lf%%%n", &hour, &mask, word, &ratio, &end) == 4);
  assert(hour == 12 && mask == 31 && strcmp(word, "b-a]") == 0 && ratio == 2.5 && end == 23);
  assert(sscanf(" ", "%d", &hour) == EOF);
}
