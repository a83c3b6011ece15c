// A cursor that fills the array at the end of a struct leaves the pointers before it alone.
// expect: proved
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);

struct decoder {
  void (*finish)(struct decoder *);
  unsigned char *window;
  unsigned short codes[64];
};

static void release(struct decoder *decoder) { free(decoder->window); }

static int start(struct decoder **result) {
  struct decoder *decoder = malloc(sizeof *decoder);
  if (!decoder) return -1;
  decoder->finish = release;
  decoder->window = malloc(8);
  *result = decoder;
  return 0;
}

int main(void) {
  struct decoder *decoder;
  if (start(&decoder) != 0) return 0;
  unsigned short *next = decoder->codes;
  while (next < decoder->codes + 64 && __VERIFIER_nondet_uint()) {
    *next = 7;
    next += __VERIFIER_nondet_uint() % 4;
  }
  decoder->finish(decoder);
}
