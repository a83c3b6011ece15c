// A mapping that is lost is a leak.
// expect: violated
// kind: leak
// flags: --check +leak
#include <stdlib.h>
#include <sys/mman.h>

int main(void) {
  char *pages = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED)
    return 1;
  pages = NULL;
}
