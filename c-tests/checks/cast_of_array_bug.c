// An array of bytes is accessed in place as a word at an odd offset.
// expect: violated
// kind: alignment
#include <stdint.h>

int main(void) {
  _Alignas(4) unsigned char frame[12] = {0};
  *(uint32_t *)&frame[1] = 1;
}
