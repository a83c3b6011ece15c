// The measure stays at two.
// expect: violated
// kind: assert

int main(void) {
  unsigned left;
  while (left > 1)
  __CPROVER_decreases(left)
  {
    left = left / 2 + 1;
  }
}
