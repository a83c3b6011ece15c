// A static variable outlives its function.
// expect: proved
static int *cell(void) {
  static int value = 1;
  int *pointer = &value;
  return pointer;
}

int main(void) { return *cell(); }
