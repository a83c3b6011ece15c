// A variable under a case label is read in the next round.
// expect: violated
// kind: memory
int main(void) {
  int *pointer = 0, sum = 0;
  for (int round = 0; round < 2; round++) {
    switch (round) {
    case 0:;
      int value = round;
      pointer = &value;
    case 1:
      sum += *pointer;
    }
  }
  return sum;
}
