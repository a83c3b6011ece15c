// One byte too many is copied, behind a keyword, a magic number and a length with its check.
// expect: violated
// kind: memory
// flags: --only execution --property main.memory.3
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

extern unsigned __VERIFIER_nondet_uint(void);

static uint32_t word(const unsigned char *at) {
  uint32_t word = 0;
  for (int i = 0; i < 4; i++) word = word << 8 | at[i];
  return word;
}

int main(void) {
  unsigned size = __VERIFIER_nondet_uint();
  unsigned char name[16], *packet = malloc(size);
  if (!packet || size < 24 || memcmp(packet, "RECORD-FILE:", 12)) return 0;
  if (word(packet + 12) != 0xfeedc0de) return 0;
  uint32_t length = word(packet + 16);
  if (length > size - 24 || word(packet + 20) != ~length) return 0;
  if (length <= sizeof name + 1) memcpy(name, packet + 24, length);
  return 0;
}
