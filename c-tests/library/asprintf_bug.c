// After a failure, the pointer may be as it was.
// expect: violated
// kind: memory
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>

int main(void) {
  char start, *text = &start;
  if (asprintf(&text, "a") < 0)
    puts("no memory");
  free(text);
}
