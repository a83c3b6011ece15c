// Either number may grow, but the lesser falls.
// expect: proved
// flags: --check termination
int nondet_int(void);
unsigned nondet_uint(void);

int main(void) {
  unsigned a = nondet_uint(), b = nondet_uint();
  while (a > 0 && b > 0) {
    unsigned next = (a < b ? a : b) - 1;
    if (nondet_int()) a = next, b = nondet_uint();
    else b = next, a = nondet_uint();
  }
}
