// A line may start with a NUL, and then has no last character.
// expect: violated
// kind: memory
#include <stdio.h>
#include <string.h>

int main(void) {
  char line[1000], copy[1000];
  while (fgets(line, sizeof line, stdin)) {
    size_t length = strlen(line);
    if (line[length - 1] == '\n')
      line[length - 1] = 0;
    puts(strcpy(copy, line));
  }
}
