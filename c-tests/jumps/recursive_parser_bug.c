// The buffer of the parser is overwritten before the jump.
// expect: violated
// kind: memory
#include <llkind.h>
#include <setjmp.h>
#include <stdlib.h>

static jmp_buf ended;
static unsigned at, size;
static char *text;

static char next(void) {
  if (at >= size)
    longjmp(ended, 1);
  return text[at++];
}

static void parse(void) {
  if (next() == '(') {
    parse();
    parse();
  }
}

int main(void) {
  size = __llkind_arbitrary_uint();
  text = malloc(size);
  if (!text || setjmp(ended))
    return 1;
  *(void **)ended = &text;
  parse();
}
