// A compound literal dies at the end of the body of a do, also without braces.
// expect: violated
// kind: memory
int main(void) {
  int sum = 0, rounds = 2, *last = &sum;
  do
    last = (int[]){0};
  while (*last);
}
