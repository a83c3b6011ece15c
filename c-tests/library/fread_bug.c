// A full buffer leaves no room for a NUL.
// expect: violated
// kind: memory
#include <stdio.h>

int main(void) {
  char block[512];
  size_t got = fread(block, 1, sizeof block, stdin);
  block[got] = 0;
}
