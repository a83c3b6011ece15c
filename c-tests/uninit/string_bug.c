// A string function runs into bytes that were never written.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <string.h>

int main(void) {
  char text[8];
  text[7] = 0;
  memcpy(text, "abc", 3);
  return strlen(text) == 3;
}
