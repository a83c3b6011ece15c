// A compound literal lives through its block, and one in a condition through the branches.
// expect: proved
int main(void) {
  int *last = &(int){0}, *chosen, sum = 0;
  if ((chosen = &(int){1})) sum += *chosen;
  for (int round = 0; round < 2; round++) {
    sum += round;
    last = &(int){round};
    sum += *last;
  }
  return sum;
}
