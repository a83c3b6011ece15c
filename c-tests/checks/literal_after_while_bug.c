// A compound literal dies at the end of the body of a while, also without braces.
// expect: violated
// kind: memory
int main(void) {
  int sum = 0, rounds = 2, *last = &sum;
  while (rounds--)
    last = (int[]){rounds};
  return *last;
}
