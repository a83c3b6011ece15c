// A function without a body cannot jump to a buffer that it cannot reach.
// expect: proved
#include <assert.h>
#include <setjmp.h>

static jmp_buf on_error;

void decode(void);

int main(void) {
  if (setjmp(on_error))
    assert(0);
  decode();
}
