// A local that is declared after the setjmp, in its block, outlives the jump.
// expect: proved
// flags: -- -std=c23
#include <setjmp.h>

static jmp_buf back;
static volatile char *message;

int main(void) {
  if (setjmp(back))
    return message[0];
  constexpr int length = 4;
  volatile char text[length];
  text[0] = 0;
  message = text;
  longjmp(back, 1);
}
