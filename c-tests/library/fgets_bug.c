// The file may fail to open.
// expect: violated
// kind: memory
#include <stdio.h>

int main(void) {
  char line[4096];
  FILE *file = fopen("input", "r");
  while (fgets(line, sizeof line, file))
    putchar(line[0]);
  fclose(file);
}
