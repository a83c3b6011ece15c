// The argument grows up to a limit.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

void climb(unsigned long long n) {
  if (n < 1ull << 40) climb(n + 2);
}

int main(void) { climb(2ull * nondet_uint()); }
