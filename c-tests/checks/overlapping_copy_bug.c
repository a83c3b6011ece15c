// The ranges overlap by one byte.
// expect: violated
// kind: memory
#include <string.h>

struct buffer { char bytes[8]; };

int main(void) {
  struct buffer buffer = {{0}}, *same = &buffer;
  *same = buffer;
  memcpy(buffer.bytes + 3, buffer.bytes, 4);
}
