// The square passes the limit.
// expect: proved
// flags: --svcomp termination.prp
int nondet_int(void);

int main(void) {
  int x = nondet_int();
  while (x > 1 && x < 40000) x *= x;
}
