// The other block is freed.
// expect: violated
// kind: assert
// flags: --enforce-contract drop
#include <llkind.h>
#include <stdlib.h>

void drop(char *first, char *second) {
  __llkind_frees(first);
  free(second);
}

int main(void) { drop(malloc(1), malloc(1)); }
