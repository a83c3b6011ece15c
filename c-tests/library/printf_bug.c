// Without it, printf reads on.
// expect: violated
// kind: memory
#include <stdio.h>

int main(void) {
  char tag[4] = {'R', 'I', 'F', 'F'};
  printf("%d %s %4s\n", 1, "tag", tag);
}
