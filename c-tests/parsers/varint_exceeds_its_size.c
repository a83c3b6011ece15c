// The size function is one too generous at a boundary, so the encoder writes a byte more.
// expect: violated
// kind: memory
#include <stdlib.h>
#include <string.h>

extern unsigned __VERIFIER_nondet_uint(void);

struct buffer { unsigned char *data; size_t size; };

static unsigned digits(unsigned n) { return n <= 128 ? 1 : n < 16384 ? 2 : n < 2097152 ? 3 : 4; }

static unsigned char *put(unsigned char *to, unsigned n) {
  do {
    unsigned char low = n % 128;
    n /= 128;
    *to++ = n ? low | 128 : low;
  } while (n);
  return to;
}

static struct buffer *any_buffer(void) {
  struct buffer *b = malloc(sizeof *b);
  if (b) b->data = malloc(b->size);
  return b;
}

int main(void) {
  struct buffer *out = any_buffer(), *body = any_buffer();
  if (!out || !out->data || !body || !body->data || body->size > 200000000) return 0;
  unsigned rest = 1 + digits(body->size) + body->size;
  if (out->size < 1 + digits(rest) + rest) return 0;
  unsigned char *to = out->data;
  *to++ = 0xe0;
  to = put(to, rest);
  *to++ = 0;
  to = put(to, body->size);
  memcpy(to, body->data, body->size);
}
