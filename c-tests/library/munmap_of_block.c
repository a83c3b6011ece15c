// A heap block is no mapping, even if it has the size of one.
// expect: unknown
#include <stdlib.h>
#include <sys/mman.h>

int main(void) {
  char *block = malloc(4096);
  if (block)
    munmap(block, 4096);
}
