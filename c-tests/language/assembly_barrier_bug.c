// So it hides no failure.
// expect: violated
// kind: assert
#include <assert.h>

int main(void) {
  int value = 3;
  __asm__ volatile("" ::: "memory");
  __asm__("" : "+r"(value));
  assert(value == 4);
}
