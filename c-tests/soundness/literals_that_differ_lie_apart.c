// String literals that end differently cannot share their bytes.
// expect: proved
#include <assert.h>

int main(void) {
  const char *whole = "unknown", *other = "grown";
  assert(whole + 2 != other);
}
