// The bracket is not consumed.
// expect: violated
// kind: termination
// flags: --check termination
#include <stdlib.h>
unsigned nondet_uint(void);

static const char *text;
static unsigned size, at;

static int peek(void) { return at < size ? text[at] : -1; }

static int value(void) {
  if (peek() == 'x') return at++, 1;
  if (peek() != '[') return 0;
  while (peek() != ']')
    if (!value()) return 0;
  return at++, 1;
}

int main(void) {
  size = nondet_uint();
  text = malloc(size);
  return text && value();
}
