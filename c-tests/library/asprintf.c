// Text from asprintf can be freed.
// expect: proved
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>

int main(void) {
  char start, *text = &start;
  if (asprintf(&text, "a") < 0)
    return 1;
  free(text);
}
