// A buffer is scanned although no line may have been read into it.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <stdio.h>
#include <string.h>

int main(void) {
  char line[4], other[4];
  other[0] = 0;
  line[3] = 0;
  if (!fgets(line, sizeof line, stdin))
    other[0] = 0;
  return strlen(other) < strlen(line);
}
