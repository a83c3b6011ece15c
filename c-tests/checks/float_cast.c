// Floats just inside the ranges of their integer types are converted.
// expect: proved
int main(void) {
  double low = -2147483648.9, high = 2147483647.9, small = -0.9;
  return (int)low + (int)high + (int)(unsigned)small;
}
