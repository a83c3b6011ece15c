// Only listed blocks are freed.
// expect: proved
// flags: --enforce-contract drop
#include <llkind.h>
#include <stdlib.h>

void drop(char *first, char *second) {
  __llkind_frees(first);
  free(first);
}

int main(void) { drop(malloc(1), malloc(1)); }
