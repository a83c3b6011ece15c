// A string function reads no further than the terminator.
// expect: proved
// flags: --check +uninit
#include <string.h>

int main(void) {
  char text[8];
  text[7] = 0;
  memcpy(text, "abc", 4);
  return strlen(text) == 3;
}
