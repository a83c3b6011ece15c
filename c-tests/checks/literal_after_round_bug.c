// A compound literal dies at the end of each round of an endless loop, also without braces.
// expect: violated
// kind: memory
int main(void) {
  int sum = 0, rounds = 2, *last = &sum;
  while (1)
    sum = *last, last = (int[]){0};
}
