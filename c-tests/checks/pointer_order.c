// Pointers into one object are ordered.
// expect: proved
// flags: --check +pointer
static int precedes(const int *a, const int *b) { return a < b; }

int main(void) {
  int first[2], second[2];
  return precedes(first, first + 1) && first != second;
}
