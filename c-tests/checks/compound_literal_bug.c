// A compound literal of one round is read in the next.
// expect: violated
// kind: memory
int main(void) {
  int *last = &(int){0}, *chosen, sum = 0;
  if ((chosen = &(int){1})) sum += *chosen;
  for (int round = 0; round < 2; round++) {
    sum += *last;
    last = &(int){round};
    sum += *last;
  }
  return sum;
}
