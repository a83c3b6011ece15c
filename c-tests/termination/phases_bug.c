// The speed grows, and only an overflow stops the run.
// expect: violated
// kind: termination
// flags: --svcomp termination.prp
int nondet_int(void);

int main(void) {
  int height = nondet_int(), speed = nondet_int();
  while (height > 0) {
    height += speed;
    speed++;
  }
}
