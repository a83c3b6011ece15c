// The sanitizer that is asked for finds that the conversion keeps the value.
// expect: proved
// flags: -- -fsanitize=implicit-conversion
#include <llkind.h>

int main(void) {
  unsigned char level = __llkind_arbitrary_uint() % 256;
  return level;
}
