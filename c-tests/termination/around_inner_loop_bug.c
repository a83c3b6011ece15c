// It counts for ever, and each round has a loop of its own.
// expect: violated
// kind: termination
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  for (unsigned long long ticks = 0; ; ticks++)
    for (unsigned left = nondet_uint(); left > 0; left--) {}
}
