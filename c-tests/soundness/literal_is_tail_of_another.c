// A linker may store one string literal in the tail of another.
// expect: not-proved
#include <assert.h>

int main(void) {
  const char *whole = "unknown", *tail = "known";
  assert(whole + 2 != tail);
}
