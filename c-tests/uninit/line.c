// A line is scanned in a buffer whose rest is uninitialised.
// expect: proved
// flags: --check +uninit
#include <stdio.h>
#include <string.h>

int main(void) {
  char line[4], other[4];
  other[0] = 0;
  line[3] = 0;
  if (!fgets(line, sizeof line, stdin))
    return 0;
  return strlen(other) < strlen(line);
}
