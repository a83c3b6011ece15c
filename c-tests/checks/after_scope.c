// The variable outlives the round that points to it.
// expect: proved
int main(void) {
  int first = 0, *last = &first;
  for (int round = 0; round < 2; round++) {
    static int own;
    own = *last;
    last = &own;
  }
}
