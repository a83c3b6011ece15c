// With 5 in place of 3, some runs go round in a circle.
// expect: violated
// kind: termination
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned short n = nondet_uint();
  if (n == 0 || n > 20) return 0;
  while (n != 1) n = n % 2 ? 5 * n + 1 : n / 2;
}
