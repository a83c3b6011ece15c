// A variable under a case label lives through the cases that follow.
// expect: proved
int main(void) {
  int *pointer = 0, sum = 0;
  for (int round = 0; round < 2; round++) {
    switch (round / 2) {
    case 0:;
      int value = round;
      pointer = &value;
    case 1:
      sum += *pointer;
    }
  }
  return sum;
}
