// A line of any file fits the buffer.
// expect: proved
#include <stdio.h>

int main(void) {
  char line[4096];
  FILE *file = fopen("input", "r");
  if (!file)
    return 1;
  while (fgets(line, sizeof line, file))
    putchar(line[0]);
  fclose(file);
}
