// A clause that is false must not be assumed.
// expect: violated
// kind: termination
// flags: --check termination
unsigned nondet_uint(void);

int main(void) {
  unsigned rows = nondet_uint() % 1000, at = 0;
  while (at != rows)
    __CPROVER_loop_invariant(at <= rows)
    __CPROVER_decreases(rows - at)
  {
    at += nondet_uint() % 2;
  }
}
