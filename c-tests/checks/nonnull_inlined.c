// An inlined function gets the pointer that it demands.
// expect: proved
int __VERIFIER_nondet_int(void);

static inline __attribute__((always_inline, nonnull)) int is_set(int *cell) { return cell != 0; }

int main(void) {
  int first, second;
  return is_set(__VERIFIER_nondet_int() ? &first : &second);
}
