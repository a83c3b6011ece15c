// The end of one section may be the start of the next.
// expect: not-proved
#include <assert.h>

extern char data_end[], bss_start[];

int main(void) {
  char *end = data_end, *start = bss_start;
  assert(end != start);
}
