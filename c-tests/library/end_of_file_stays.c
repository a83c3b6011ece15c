// The end of a file stays.
// expect: proved
#include <assert.h>
#include <stdio.h>

int main(void) {
  char line[4];
  int number;
  if (getchar() != EOF || !feof(stdin))
    return 0;
  assert(getchar() == EOF && !fgets(line, sizeof line, stdin) && scanf("%d", &number) == EOF);
}
