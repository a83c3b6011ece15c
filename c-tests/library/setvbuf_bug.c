// stdout is flushed after main has returned, when its buffer is gone.
// expect: violated
// kind: memory
#include <stdio.h>

int main(void) {
  char buffer[BUFSIZ];
  setbuf(stdout, buffer);
  printf("%d\n", 1);
}
