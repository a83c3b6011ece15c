// A parameter that is declared with `static` gets an array.
// expect: proved
static int ignore(int values[static 4]) { return 0; }

int main(void) {
  int values[4] = {0};
  return ignore(values);
}
