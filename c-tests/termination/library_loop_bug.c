// The string is never shortened.
// expect: violated
// kind: termination
// flags: --check +termination
#include <stdlib.h>
#include <string.h>
unsigned nondet_uint(void);

int main(void) {
  unsigned size = nondet_uint() % 100000 + 1;
  char *text = malloc(size);
  if (!text) return 0;
  text[size - 1] = 0;
  for (size_t end = size - 1; end > 0 && strlen(text) > 0; end -= 0) text[end] = 0;
  free(text);
}
