// No simple rank falls, but all runs can be followed.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned short n = nondet_uint();
  if (n == 0 || n > 20) return 0;
  while (n != 1) n = n % 2 ? 3 * n + 1 : n / 2;
}
