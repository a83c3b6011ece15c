// The measure falls in each round.
// expect: proved

int main(void) {
  unsigned left;
  while (left > 1)
  __CPROVER_decreases(left)
  {
    left = left - 1;
  }
}
