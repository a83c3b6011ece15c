// An error function that is inlined and returns is not called.
// expect: proved
int __VERIFIER_nondet_int(void);

static inline __attribute__((always_inline)) void reach_error(void) {}

int main(void) {
  if (__VERIFIER_nondet_int() % 4 == 4)
    reach_error();
}
