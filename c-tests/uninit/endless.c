// A flag says whether a variable is set, in a loop without a bound.
// expect: proved
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

int main(void) {
  int best, found = 0;
  while (__VERIFIER_nondet_int()) {
    int next = __VERIFIER_nondet_int();
    if (found && next <= best)
      continue;
    if (next >= 0 || !found)
      best = next;
    found = 1;
  }
  return 0;
}
