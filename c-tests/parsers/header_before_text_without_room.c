// A string with a header before it has no room for its final zero.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

#include <string.h>
static int width_for(size_t n) { return n < 256 ? 1 : n < 65536 ? 2 : 4; }

static size_t get(const char *text, int field) {
  const char *at = text - 1 - text[-1] * (field + 1);
  return text[-1] == 1 ? *(unsigned char *)at : text[-1] == 2 ? *(unsigned short *)at : *(unsigned *)at;
}

static void set(char *text, int field, size_t n) {
  char *at = text - 1 - text[-1] * (field + 1);
  if (text[-1] == 1) *(unsigned char *)at = n;
  else if (text[-1] == 2) *(unsigned short *)at = n;
  else *(unsigned *)at = n;
}

static char *make(const char *from, size_t length, size_t room) {
  int width = width_for(room);
  char *text = malloc(2 * width + 1 + room);
  if (!text) exit(0);
  text += 2 * width + 1;
  text[-1] = width;
  set(text, 0, length), set(text, 1, room);
  memcpy(text, from, length);
  text[length] = 0;
  return text;
}

static char *append(char *text, const char *from, size_t more) {
  size_t length = get(text, 0), head = 2 * text[-1] + 1, room = 2 * (length + more);
  if (get(text, 1) - length < more) {
    if (width_for(room) == text[-1]) {
      if (!(text = realloc(text - head, head + room + 1))) exit(0);
      set(text += head, 1, room);
    } else {
      char *wider = make(text, length, room);
      free(text - head);
      text = wider;
    }
  }
  memcpy(text + length, from, more);
  set(text, 0, length + more);
  text[get(text, 0)] = 0;
  return text;
}

int main(void) {
  unsigned n = __VERIFIER_nondet_uint(), m = __VERIFIER_nondet_uint();
  __VERIFIER_assume(n < 100000000 && m < 100000000);
  char *a = malloc(n), *b = malloc(m);
  if (!a || !b) return 0;
  char *text = append(make(a, n, n), b, m);
  free(text - 2 * text[-1] - 1);
}
