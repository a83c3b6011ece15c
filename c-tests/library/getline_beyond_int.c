// A line may be longer than an int can say.
// expect: not-proved
#include <assert.h>
#include <limits.h>
#include <stdio.h>

int main(void) {
  char *line = NULL;
  size_t capacity = 0;
  getline(&line, &capacity, stdin);
  assert(capacity <= INT_MAX);
}
