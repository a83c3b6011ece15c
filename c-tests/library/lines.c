// Each line ends within its buffer, however long that is, and so does its copy.
// expect: proved
#include <stdio.h>
#include <string.h>

int main(void) {
  char line[1000], copy[1000];
  while (fgets(line, sizeof line, stdin)) {
    size_t length = strlen(line);
    if (length > 0 && line[length - 1] == '\n')
      line[length - 1] = 0;
    puts(strcpy(copy, line));
  }
}
