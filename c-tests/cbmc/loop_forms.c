// Clauses on `do` and `for`, with `continue`, and with a body that has no braces.
// expect: proved

int main(void) {
  unsigned left, rounds = 0;
  __CPROVER_assume(left > 0);
  do
  __CPROVER_loop_invariant(left > 0)
  __CPROVER_decreases(0, left)
  {
    if (--left % 2) continue;
  } while (left);
  for (int at = 0; at < 1000; at++)
  __CPROVER_loop_invariant(at >= 0 && rounds <= at)
  __CPROVER_decreases(1000 - at)
    if (at % 2) continue; else rounds++;
  __CPROVER_assert(left == 0 && rounds <= 1000, "both have ended");
}
