// After a member and a comma at the very end of the text, the parser reads one past it: {'':0, does it.
// expect: violated
// kind: memory
// flags: --only execution --property quoted.memory.1
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

struct node { struct node *next, *child; char *name; };
struct text { const unsigned char *bytes; size_t size, at; };
static int value(struct text *, struct node *);

static int peek(struct text *t) {
  while (t->at < t->size && t->bytes[t->at] <= ' ') t->at++;
  return t->at < t->size ? t->bytes[t->at] : -1;
}

static int quoted(struct text *t, struct node *n) {
  if (t->bytes[t->at] != '\'') return 0; /* The caller must have seen that there is a byte. */
  size_t end = t->at + 1, used = 0;
  while (end < t->size && t->bytes[end] != '\'') end++;
  if (end == t->size || !(n->name = malloc(end - t->at))) return 0;
  while (++t->at < end) n->name[used++] = t->bytes[t->at];
  return t->at++, 1;
}

static int members(struct text *t, struct node *n, int named, int close) {
  t->at++;
  if (peek(t) == close) return t->at++, 1;
  if (peek(t) < 0) return 0;
  for (struct node **last = &n->child; (*last = calloc(1, sizeof **last)); last = &(*last)->next) {
    peek(t);
    if (named && (!quoted(t, *last) || peek(t) != ':' || !++t->at)) return 0;
    if (!value(t, *last)) return 0;
    if (peek(t) != ',') return peek(t) == close && ++t->at;
    t->at++;
  }
  return 0;
}

static int value(struct text *t, struct node *n) {
  int c = peek(t);
  if (c == '{' || c == '[') return members(t, n, c == '{', c + 2);
  if (c == '\'') return quoted(t, n);
  if (c < '0' || c > '9') return 0;
  while (t->at < t->size && t->bytes[t->at] - 48u < 10) t->at++;
  return 1;
}

int main(void) {
  unsigned size = __VERIFIER_nondet_uint();
  unsigned char *bytes = malloc(size);
  if (!bytes) return 0;
  for (unsigned i = 0; i < size; i++) bytes[i] = __VERIFIER_nondet_uint();
  struct text t = {bytes, size, 0};
  struct node root = {0};
  return value(&t, &root);
}
