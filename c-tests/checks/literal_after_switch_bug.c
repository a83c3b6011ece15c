// A compound literal dies at the end of a switch, also without braces.
// expect: violated
// kind: memory
int main(void) {
  int sum = 0, rounds = 2, *last = &sum;
  switch (*(last = (int[]){rounds}))
  case 1:
    sum = 1;
  return *last;
}
