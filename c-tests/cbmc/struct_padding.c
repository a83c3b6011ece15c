// Padding is not compared.
// expect: proved

#include <assert.h>

struct entry { char tag; long value; };

int main(void) {
  struct entry a, b;
  b.tag = a.tag;
  b.value = a.value;
  assert(a == b && !(a != b));
}
