// A pointer is set under one flag and used under another.
// expect: violated
// kind: memory
#include <assert.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);

struct table { size_t slots, used, limit, mask; };

static int sound(const struct table *t) {
  return t && t->used <= t->limit && t->limit < t->slots && t->mask == t->slots - 1;
}

int main(void) {
  struct table *a, *b;
  int has_a = __VERIFIER_nondet_int(), has_b = __VERIFIER_nondet_int();
  if (has_a) a = malloc(sizeof *a), __VERIFIER_assume(sound(a));
  if (has_b) b = malloc(sizeof *b), __VERIFIER_assume(sound(b));
  if (has_a) assert(sound(a));
  if (has_a) assert(sound(b));
}
