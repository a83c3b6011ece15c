// An even number comes down to zero in steps of two.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned long long left = 2ull * nondet_uint();
  while (left != 0) left -= 2;
}
