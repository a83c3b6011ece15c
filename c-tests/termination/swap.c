// No one variable falls in each round.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned a = nondet_uint(), b = nondet_uint(), c = nondet_uint(), d = nondet_uint();
  while (a > 0) {
    unsigned first = a;
    a = b, b = c, c = d, d = first - 1;
  }
}
