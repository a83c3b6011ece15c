// The inner loop's invariant says nothing of the round that leaves before it.
// expect: not-violated
// flags: --check termination --max-k 3 --without exhaustive-execution
unsigned nondet_uint(void);

int main(void) {
  for (unsigned x = 1; x != 12346u; x = x * 1664525u + 1013904223u) {
    unsigned copy = x;
    for (unsigned left = nondet_uint(); left > 0; left--)
      if (copy == 12346u) copy++;
  }
}
