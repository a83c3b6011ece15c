// A pointer to the parameter of an inlined nodebug function stays within it.
// expect: proved
static inline __attribute__((always_inline, nodebug)) int *larger(int value, int *other) {
  int *own = &value;
  return *own > *other ? own : other;
}

int main(void) {
  int five = 5;
  return *larger(4, &five);
}
