// A jump out of a function is not modelled.
// expect: unknown
#include <assert.h>
#include <setjmp.h>

static jmp_buf resume;

int main(void) {
  if (setjmp(resume) == 0) longjmp(resume, 1);
  assert(0);
}
