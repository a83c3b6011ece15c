// A function without a body may keep the number that it is given, or return it in disguise.
// expect: not-violated
// flags: --check leak --max-k 1
#include <stdint.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);
extern void keep(uintptr_t address);
extern uintptr_t scramble(uintptr_t address) __attribute__((const));

uintptr_t scrambled;

int main(void) {
  if (__VERIFIER_nondet_int())
    keep((uintptr_t)malloc(24));
  else
    scrambled = scramble((uintptr_t)malloc(24));
  return 0;
}
