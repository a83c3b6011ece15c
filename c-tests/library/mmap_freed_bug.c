// A mapping is no block for free.
// expect: violated
// kind: memory
#include <stdlib.h>
#include <sys/mman.h>

int main(void) {
  char *pages = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED)
    return 1;
  free(pages);
}
