// The last loop of a table hash takes eight bytes where seven are left.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

#define R4(n) (n) * 2654435761u, (n + 1) * 2246822519u, (n + 2) * 3266489917u, (n + 3) * 668265263u
#define R16(n) R4(n), R4(n + 4), R4(n + 8), R4(n + 12)
#define R64(n) R16(n), R16(n + 16), R16(n + 32), R16(n + 48)
#define ROW(n) {R64(n), R64(n + 64), R64(n + 128), R64(n + 192)}
static const unsigned table[8][256] = {ROW(0), ROW(300), ROW(600), ROW(900), ROW(1200), ROW(1500), ROW(1800), ROW(2100)};
#define STEP hash = hash >> 8 ^ table[0][(hash ^ *at++) & 255];
#define LANES(X) X(0) X(1) X(2) X(3) X(4)
#define DECLARE(i) unsigned lane##i = 0;
#define LOAD(i) unsigned long word##i = lane##i ^ ((unsigned long *)at)[i]; lane##i = 0;
#define MIX(i) lane##i ^= table[k][word##i >> 8 * k & 255];
#define FOLD(i) { unsigned long w = lane##i ^ hash ^ ((unsigned long *)at)[i]; \
  for (int k = 0; k < 8; k++) w = w >> 8 ^ table[0][w & 255]; hash = w; }

int main(void) {
  size_t size = __VERIFIER_nondet_uint();
  unsigned char *at = malloc(size);
  if (!at) return 0;
  unsigned hash = 1;
  if (size >= 47) {
    size_t blocks = size / 40;
    size -= blocks * 40;
    LANES(DECLARE)
    for (; --blocks; at += 40) {
      LANES(LOAD)
      for (int k = 0; k < 8; k++) { LANES(MIX) }
    }
    LANES(FOLD)
    at += 40;
  }
  for (; size >= 7; size -= 8) { STEP STEP STEP STEP STEP STEP STEP STEP }
  for (; size; size--) STEP
  return hash == 7;
}
