// An odd one never does. The state repeats only after 2^63 rounds, so it takes a set.
// expect: violated
// kind: termination
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned long long left = 2ull * nondet_uint() + 1;
  while (left != 0) left -= 2;
}
