// A block has the alignment that is asked for, whichever that is.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <stdint.h>
#include <stdlib.h>

int main(void) {
  size_t align = 32 << __llkind_arbitrary_uchar() % 3;
  char *block = aligned_alloc(align, align);
  if (!block)
    return 1;
  block[align - 1] = 0;
  assert(((uintptr_t)block & (align - 1)) == 0);
  free(block);
}
