// memmove may have one source and destination.
// expect: proved
#include <string.h>

int main(void) {
  char text[8] = "ab", *same = text;
  memmove(text, same, 3);
}
