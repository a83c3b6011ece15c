// The bits below an uninitialised one do not depend on it.
// expect: proved
// flags: --check +uninit
int main(void) {
  unsigned unset;
  unsigned sum = (unset & 16) + 17;
  if (sum & 15)
    return 1;
  return 0;
}
