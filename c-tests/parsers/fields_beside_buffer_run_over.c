// A decoder misses the end of its input, and its index leaves the buffer.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

#include <string.h>
struct decoder { unsigned short filled, taken, head, repeat; unsigned char state, mask, byte, space[32 + 64]; };
static struct decoder d;

static int bits(struct decoder *d, int count) {
  int value = 0;
  for (int i = 0; i < count; i++) {
    if (!d->mask) {
      if (!d->filled) return -1;
      d->byte = d->space[d->taken++];
      if (d->taken == d->filled + 200) d->taken = d->filled = 0;
      d->mask = 128;
    }
    value = (value << 1 | !!(d->byte & d->mask)) & 255;
    d->mask >>= 1;
  }
  return value;
}

static void drain(struct decoder *d, unsigned char *out, size_t room, size_t *given) {
  for (int v;;) {
    if (d->state == 0) {
      if ((v = bits(d, 1)) < 0) return;
      d->state = 1 + v;
    } else if (d->state == 1) {
      if (*given == room || (v = bits(d, 8)) < 0) return;
      out[(*given)++] = d->space[32 + d->head++ % 64] = v;
      d->state = 0;
    } else if (d->state == 2) {
      if ((v = bits(d, 4)) < 0) return;
      d->repeat = v + 1, d->state = 3;
    } else {
      size_t count = room - *given < d->repeat ? room - *given : d->repeat;
      if (!count) return;
      for (size_t i = 0; i < count; i++, d->head++)
        out[(*given)++] = d->space[32 + d->head % 64] = d->space[32 + (d->head + 63) % 64];
      if (!(d->repeat -= count)) d->state = 0;
    }
  }
}

int main(void) {
  size_t size = __VERIFIER_nondet_uint() % 33, room = __VERIFIER_nondet_uint(), given = 0;
  unsigned char *in = malloc(size), *out = malloc(room);
  if (!in || !out) return 0;
  memcpy(d.space, in, d.filled = size);
  drain(&d, out, room, &given);
}
