// The sanitizer that is asked for finds that the conversion loses bits.
// expect: violated
// kind: assert
// flags: -- -fsanitize=implicit-conversion
#include <llkind.h>

int main(void) {
  unsigned char level = __llkind_arbitrary_uint() % 257;
  return level;
}
