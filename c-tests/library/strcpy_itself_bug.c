// strcpy may not.
// expect: violated
// kind: memory
#include <string.h>

int main(void) {
  char text[8] = "ab", *same = text;
  strcpy(text, same);
}
