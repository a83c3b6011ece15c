// A failed assertion is a failure also where the program has its own handler.
// expect: violated
// kind: assert
#include <assert.h>

void __assert_fail(const char *text, const char *file, unsigned line, const char *function) {
  for (;;) {}
}

int main(void) {
  int two = 2;
  assert(two == 3);
}
