// Pointers into two objects are ordered.
// expect: violated
// kind: pointer
// flags: --check +pointer
static int precedes(const int *a, const int *b) { return a < b; }

int main(void) {
  int first[2], second[2];
  return precedes(first, second + 1) && first != second;
}
