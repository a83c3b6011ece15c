// Any int takes at most eleven characters.
// expect: proved
#include <llkind.h>
#include <stdio.h>

int main(void) {
  char text[12];
  sprintf(text, "%d", __llkind_arbitrary_int());
}
