// An aligned array of bytes is accessed in place as words.
// expect: proved
#include <stdint.h>

int main(void) {
  _Alignas(4) unsigned char frame[12] = {0};
  *(uint32_t *)&frame[4] = 1;
}
