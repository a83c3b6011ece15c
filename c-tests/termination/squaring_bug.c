// To overflow within five rounds is not to end.
// expect: violated
// kind: termination
// flags: --svcomp termination.prp
int nondet_int(void);

int main(void) {
  int x = nondet_int();
  while (x > 1) x *= x;
}
