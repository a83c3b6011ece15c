// The count read leaves room for a NUL.
// expect: proved
#include <stdio.h>

int main(void) {
  char block[512];
  size_t got = fread(block, 1, sizeof block - 1, stdin);
  block[got] = 0;
}
