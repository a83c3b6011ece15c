// The argument grows for ever, and no state repeats.
// expect: violated
// kind: termination
// flags: --check termination
unsigned nondet_uint(void);

void climb(unsigned long long n) {
  if (n % 2 == 0) climb(n + 2);
}

int main(void) { climb(2ull * nondet_uint()); }
