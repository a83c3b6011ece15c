// The height rises until the speed is spent, and then falls.
// expect: proved
// flags: --svcomp termination.prp
int nondet_int(void);

int main(void) {
  int height = nondet_int(), speed = nondet_int();
  while (height > 0) {
    height += speed;
    speed--;
  }
}
