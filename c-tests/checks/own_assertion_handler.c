// The program's own handler of failed assertions is not called.
// expect: proved
#include <assert.h>

void __assert_fail(const char *text, const char *file, unsigned line, const char *function) {
  for (;;) {}
}

int main(void) {
  int two = 2;
  assert(two == 2);
}
