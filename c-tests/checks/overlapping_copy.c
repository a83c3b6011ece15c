// The ranges touch, and a struct may be assigned to itself.
// expect: proved
#include <string.h>

struct buffer { char bytes[8]; };

int main(void) {
  struct buffer buffer = {{0}}, *same = &buffer;
  *same = buffer;
  memcpy(buffer.bytes + 4, buffer.bytes, 4);
}
