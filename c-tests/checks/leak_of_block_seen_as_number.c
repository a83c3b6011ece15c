// A block whose alignment was tested is not lost if it is freed.
// expect: proved
// flags: --check all
#include <stdint.h>
#include <stdlib.h>

static int heap_is_aligned(void) {
  void *probe = malloc(24);
  int is_aligned = (uintptr_t)probe % 8 == 0;
  free(probe);
  return is_aligned;
}

int main(void) { return !heap_is_aligned(); }
