// A mapping fails with MAP_FAILED, not with null.
// expect: violated
// kind: memory
#include <assert.h>
#include <stddef.h>
#include <sys/mman.h>

int main(void) {
  char *pages = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == NULL)
    return 1;
  assert(pages[99] == 0);
  munmap(pages, 100);
}
