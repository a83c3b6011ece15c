// The callee may return a position beyond the end.
// expect: violated
// kind: memory
#include <stdlib.h>
unsigned __VERIFIER_nondet_uint(void);

static size_t blanks(const char *text, size_t length, size_t at) {
  while (at < length && text[at] == ' ') at++;
  return at;
}

static size_t field(const char *text, size_t length, size_t at) {
  size_t next = blanks(text, length, at);
  if (next != length && text[next] == ',') next = blanks(text, length, next + 2);
  return next;
}

int main(void) {
  size_t length = __VERIFIER_nondet_uint();
  char *text = malloc(length + 1);
  if (!text) return 0;
  text[field(text, length, 0)] = 0;
  free(text);
}
