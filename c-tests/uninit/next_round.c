// Each round sets its own variable.
// expect: proved
// flags: --check +uninit
int main(void) {
  int count = 0;
  for (int i = 0; i < 3; i++) {
    int pair[2];
    if (i >= 0)
      pair[1] = i;
    if (pair[1] < 5)
      count++;
  }
  return count;
}
