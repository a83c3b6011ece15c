// A carry takes an uninitialised bit to higher ones.
// expect: violated
// kind: uninit
// flags: --check +uninit
int main(void) {
  unsigned unset;
  unsigned sum = (unset & 16) + 17;
  if (sum & 32)
    return 1;
  return 0;
}
