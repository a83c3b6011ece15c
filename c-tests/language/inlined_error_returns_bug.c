// An error function counts even if it is inlined and returns.
// expect: violated
// kind: assert
int __VERIFIER_nondet_int(void);

static inline __attribute__((always_inline)) void reach_error(void) {}

int main(void) {
  if (__VERIFIER_nondet_int() % 4 == 3)
    reach_error();
}
