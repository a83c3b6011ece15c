// A mapping and a heap block each go back their own way.
// expect: proved
// flags: --check +leak
#include <stdlib.h>
#include <sys/mman.h>

int main(void) {
  char *pages = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED)
    return 1;
  free(malloc(4096));
  munmap(pages, 100);
}
