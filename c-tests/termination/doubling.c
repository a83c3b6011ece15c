// The power passes the limit.
// expect: proved
// flags: --svcomp termination.prp
int nondet_int(void);

int main(void) {
  int power = nondet_int(), limit = nondet_int();
  while (power > 0 && power < limit) power *= 2;
}
