// After an error, reading may go on.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdio.h>

int main(void) {
  char line[4];
  int number;
  if (getchar() != EOF)
    return 0;
  assert(getchar() == EOF && !fgets(line, sizeof line, stdin) && scanf("%d", &number) == EOF);
}
