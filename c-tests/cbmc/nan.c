// Only zero and infinity, divided by themselves, give NaN.
// expect: proved
// flags: --check +nan

int main(void) {
  float x;
  if (!(x > 0 && x < 1)) return 0;
  return x / x > 2;
}
