// The parameter of an inlined nodebug function dies at its end.
// expect: violated
// kind: memory
static inline __attribute__((always_inline, nodebug)) int *larger(int value, int *other) {
  int *own = &value;
  return *own > *other ? own : other;
}

int main(void) {
  int five = 5;
  return *larger(6, &five);
}
