// A text is appended to a buffer that may be one byte short.
// expect: violated
// kind: memory
#include <assert.h>
#include <stdlib.h>
#include <string.h>

extern size_t __VERIFIER_nondet_size_t(void);
extern void __VERIFIER_assume(int);

struct text { void *owner; size_t length; char bytes[]; };
struct sink { size_t used, room; char *data; };

static int ended(const struct text *t) { return t && t->bytes[t->length] == 0; }

static int append(struct sink *s, const struct text *t) {
  if (!s || !t) return 0;
  assert(ended(t));
  if (s->room - s->used + 1 < t->length) return 0;
  memcpy(s->data + s->used, t->bytes, t->length);
  s->used += t->length;
  assert(ended(t));
  return 1;
}

int main(void) {
  size_t length = __VERIFIER_nondet_size_t(), at = __VERIFIER_nondet_size_t();
  __VERIFIER_assume(length < 16);
  struct text *t = malloc(sizeof *t + length + 1);
  if (t) t->owner = at & 1 ? &at : 0, t->length = length, t->bytes[length] = 0;
  struct sink s = {__VERIFIER_nondet_size_t(), __VERIFIER_nondet_size_t()};
  s.data = malloc(s.room);
  __VERIFIER_assume(s.data && s.used <= s.room);
  size_t before = s.used;
  if (append(__VERIFIER_nondet_size_t() ? &s : 0, t)) {
    assert(ended(t) && s.used == before + t->length);
    if (at < t->length) assert(s.data[before + at] == t->bytes[at]);
  }
}
