// No negative number becomes unsigned.
// expect: proved
// flags: --check +conversion

int main(void) {
  int count;
  if (count < 0) return 0;
  unsigned long size = count;
  return size > 3;
}
