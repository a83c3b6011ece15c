// The most negative ints need one more.
// expect: violated
// kind: memory
#include <llkind.h>
#include <stdio.h>

int main(void) {
  char text[11];
  sprintf(text, "%d", __llkind_arbitrary_int());
}
