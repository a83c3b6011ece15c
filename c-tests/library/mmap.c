// An anonymous mapping starts as zeros.
// expect: proved
#include <assert.h>
#include <stddef.h>
#include <sys/mman.h>

int main(void) {
  char *pages = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED)
    return 1;
  assert(pages[99] == 0);
  munmap(pages, 100);
}
