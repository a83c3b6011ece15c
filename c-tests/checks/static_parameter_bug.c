// A parameter that is declared with `static` gets null.
// expect: violated
// kind: memory
static int ignore(int values[static 4]) { return 0; }

int main(void) {
  int values[4] = {0};
  return ignore(0);
}
