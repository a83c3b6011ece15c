// A callee, and the library, may write the frame and what the call has made.
// expect: proved
// flags: --enforce-contract clear
#include <llkind.h>
#include <stdlib.h>
#include <string.h>

static void zero(char *bytes, size_t count) { memset(bytes, 0, count); }

void clear(char *bytes) {
  __llkind_writes(bytes, 1);
  __llkind_writes(bytes + 1, 1);
  char local[4], *block = malloc(4);
  zero(local, 4);
  if (block) zero(block, 4);
  free(block);
  zero(bytes, 2);
}

int main(void) {
  char bytes[4];
  zero(bytes, 4);
  clear(bytes);
  zero(bytes, 4);
}
