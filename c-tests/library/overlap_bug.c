// The output grows into its own argument.
// expect: violated
// kind: memory
#include <stdio.h>
#include <string.h>

int main(void) {
  char text[16] = "ab\0cd";
  strcpy(text + 8, text);
  sprintf(text, "%s!", text + 3);
}
