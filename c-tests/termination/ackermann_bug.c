// The innermost call has the arguments of its caller.
// expect: violated
// kind: termination
// flags: --check termination
unsigned nondet_uint(void);

unsigned ackermann(unsigned m, unsigned n) {
  if (m == 0) return n + 1;
  if (n == 0) return ackermann(m - 1, 1);
  return ackermann(m - 1, ackermann(m, n));
}

int main(void) { ackermann(nondet_uint(), nondet_uint()); }
