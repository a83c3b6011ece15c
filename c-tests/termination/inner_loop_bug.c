// The inner loop may raise it.
// expect: violated
// kind: termination
// flags: --check termination
int nondet_int(void);
unsigned nondet_uint(void);

int main(void) {
  unsigned left = nondet_uint();
  while (left > 0) {
    left--;
    while (left > 0 && left < 1000000 && nondet_int()) left++;
  }
}
