// An array of varying length that is made after the setjmp dies with the jump.
// expect: violated
// kind: memory
// flags: -- -std=c23
#include <setjmp.h>

static jmp_buf back;
static volatile char *message;

int main(void) {
  if (setjmp(back))
    return message[0];
  int length = 4;
  volatile char text[length];
  text[0] = 0;
  message = text;
  longjmp(back, 1);
}
