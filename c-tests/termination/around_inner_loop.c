// The outer loop counts up to a limit.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  for (unsigned long long ticks = 0; ticks < 1ull << 40; ticks++)
    for (unsigned left = nondet_uint(); left > 0; left--) {}
}
