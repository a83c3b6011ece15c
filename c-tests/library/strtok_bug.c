// Empty fields are counted on.
// expect: violated
// kind: assert
#include <assert.h>
#include <string.h>

int main(void) {
  char line[] = "a,,b c";
  int count = 0;
  for (char *token = strtok(line, ", "); token; token = strtok(NULL, ", "))
    count++;
  assert(count == 4);
}
