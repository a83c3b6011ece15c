// To overflow after 31 rounds is not to end.
// expect: violated
// kind: termination
// flags: --svcomp termination.prp
int nondet_int(void);

int main(void) {
  int power = nondet_int(), limit = nondet_int();
  while (power > 0 && power > limit) power *= 2;
}
