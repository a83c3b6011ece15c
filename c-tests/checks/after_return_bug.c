// A local one does not.
// expect: violated
// kind: memory
static int *cell(void) {
  int value = 1;
  int *pointer = &value;
  return pointer;
}

int main(void) { return *cell(); }
