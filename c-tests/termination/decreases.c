// A decreases clause names the rank.
// expect: proved
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned rows = nondet_uint() % 1000, at = 0;
  while (at != rows)
    __CPROVER_loop_invariant(at <= rows)
    __CPROVER_decreases(rows - at)
  {
    at += 1;
  }
}
