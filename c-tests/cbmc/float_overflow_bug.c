// The double may be too large for a float.
// expect: violated
// kind: float-overflow
// flags: --check +float-overflow

int main(void) {
  double x;
  if (!(x > 0 && x < 1e39)) return 0;
  float narrow = x;
  return narrow > 2;
}
