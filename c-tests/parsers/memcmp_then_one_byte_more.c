// After memcmp of all but the last byte, that one may differ.
// expect: violated
// kind: assert
#include <assert.h>
#include <stdlib.h>
#include <string.h>

extern size_t __VERIFIER_nondet_size_t(void);
extern void __VERIFIER_assume(int);

struct text { void *owner; size_t length; char bytes[]; };

static struct text *any_text(void) {
  size_t length = __VERIFIER_nondet_size_t();
  __VERIFIER_assume(length < 16);
  struct text *t = malloc(sizeof *t + length + 1);
  if (t) t->length = length, t->bytes[length] = 0;
  return t;
}

int main(void) {
  struct text *a = any_text(), *b = __VERIFIER_nondet_size_t() ? a : any_text();
  if (!a || !b || a->length != b->length || memcmp(a->bytes, b->bytes, a->length - !!a->length)) return 0;
  size_t at = __VERIFIER_nondet_size_t();
  if (at < a->length) assert(a->bytes[at] == b->bytes[at]);
}
