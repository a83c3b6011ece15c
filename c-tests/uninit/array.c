// Only the elements that a loop has written are used.
// expect: proved
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

int main(void) {
  int squares[8], table[64] = {0};
  for (int i = 0; i < 8; i++)
    squares[i] = i * i;
  int index = __VERIFIER_nondet_int();
  if (index < 0 || index >= 8)
    return 0;
  return table[squares[index] & 63];
}
