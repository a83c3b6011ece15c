// A division is safe because of what all calls pass.
// expect: proved
// flags: --only summaries
unsigned __VERIFIER_nondet_uint(void);

static unsigned share(unsigned total, unsigned parts) { return total / parts; }

int main(void) {
  unsigned n = __VERIFIER_nondet_uint();
  if (n < 1 || n > 100) return 0;
  return share(1000, n) < share(1000, n + 1);
}
