// What is not modelled costs nothing where no run gets to it.
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  unsigned x = __llkind_arbitrary_uint() % 4;
  if (x > 3) __asm__ volatile("cpuid");
  assert(x != 4);
}
