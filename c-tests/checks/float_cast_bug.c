// A float just below the range of int is converted.
// expect: violated
// kind: float-cast
int main(void) {
  double low = -2147483649.0, high = 2147483647.9, small = -0.9;
  return (int)low + (int)high + (int)(unsigned)small;
}
