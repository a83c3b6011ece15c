// The step stays positive, which takes an invariant.
// expect: proved
// flags: --check termination
int nondet_int(void);
unsigned nondet_uint(void);

int main(void) {
  unsigned left = nondet_uint(), step = 8;
  while (left > 8) {
    left -= step;
    if (step > 1 && nondet_int()) step--;
  }
}
