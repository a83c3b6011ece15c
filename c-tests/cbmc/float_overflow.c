// The double fits a float.
// expect: proved
// flags: --check +float-overflow

int main(void) {
  double x;
  if (!(x > 0 && x < 1e38)) return 0;
  float narrow = x;
  return narrow > 2;
}
