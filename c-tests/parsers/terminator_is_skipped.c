// The reader skips two bytes after a space, and may miss the final zero.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

static void copy_quoted(char **from, char **to) {
  *(*to)++ = *(*from)++;
  while (**from) {
    char c = *(*to)++ = *(*from)++;
    if (c == '\'') return;
  }
}

int main(void) {
  unsigned length = __VERIFIER_nondet_uint();
  char *text = malloc(length + 1ul);
  if (!text) return 0;
  text[length] = 0;
  char *from = text, *to = text;
  while (*from) {
    if (*from == '#')
      while (*from && *from != '\n') from++;
    else if (*from == '\'')
      copy_quoted(&from, &to);
    else if (*from == ' ')
      from += 2;
    else
      *to++ = *from++;
  }
  *to = 0;
}
