// Each record moves the cursor towards the end.
// expect: proved
// flags: --check +termination
#include <stdlib.h>
unsigned nondet_uint(void);

int main(void) {
  unsigned size = nondet_uint() % 100000;
  unsigned char *data = malloc(size);
  if (!data) return 0;
  for (const unsigned char *at = data, *end = data + size; at < end;) {
    unsigned length = *at + 1;
    if (length > end - at) break;
    at += length;
  }
  free(data);
}
