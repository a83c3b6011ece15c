// A precision keeps printf within an array that has no NUL.
// expect: proved
#include <stdio.h>

int main(void) {
  char tag[4] = {'R', 'I', 'F', 'F'};
  printf("%d %s %.4s\n", 1, "tag", tag);
}
