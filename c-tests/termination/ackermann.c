// The arguments fall in lexicographic order.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

unsigned ackermann(unsigned m, unsigned n) {
  if (m == 0) return n + 1;
  if (n == 0) return ackermann(m - 1, 1);
  return ackermann(m - 1, ackermann(m, n - 1));
}

int main(void) { ackermann(nondet_uint(), nondet_uint()); }
