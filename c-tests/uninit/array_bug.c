// A loop leaves the last element unwritten.
// expect: violated
// kind: uninit
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

int main(void) {
  int squares[8], table[64] = {0};
  for (int i = 0; i < 7; i++)
    squares[i] = i * i;
  int index = __VERIFIER_nondet_int();
  if (index < 0 || index >= 8)
    return 0;
  return table[squares[index] & 63];
}
