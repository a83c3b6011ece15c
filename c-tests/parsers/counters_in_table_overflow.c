// A counter in a table grows faster than the text, and overflows.
// expect: violated
// kind: overflow
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

struct node { int parent, children; };

int main(void) {
  unsigned size = __VERIFIER_nondet_uint();
  __VERIFIER_assume(size < 1000000000);
  char *text = malloc(size);
  if (!text) return 0;
  struct node nodes[32];
  int used = 0, open = -1;
  for (unsigned i = 0; i < size; i++) {
    if (text[i] == '(') {
      if (used == 32) return 1;
      nodes[used] = (struct node){open, 0};
      open = used++;
    } else if (open >= 0 && text[i] == ')') {
      open = nodes[open].parent;
    } else if (open >= 0) {
      nodes[open].children += 1 << 29;
    }
  }
}
