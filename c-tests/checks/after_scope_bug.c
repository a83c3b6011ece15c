// Each round has its own variable, and the last one has ended.
// expect: violated
// kind: memory
int main(void) {
  int first = 0, *last = &first;
  for (int round = 0; round < 2; round++) {
    int own;
    own = *last;
    last = &own;
  }
}
