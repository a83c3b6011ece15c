// A function without a body that is given the buffer may jump to it.
// expect: unknown
#include <assert.h>
#include <setjmp.h>

void decode(jmp_buf on_error);

int main(void) {
  jmp_buf on_error;
  if (setjmp(on_error))
    assert(0);
  decode(on_error);
}
