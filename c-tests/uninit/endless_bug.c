// A flag may be raised before its variable is set.
// expect: violated
// kind: uninit
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

int main(void) {
  int best, found = 0;
  while (__VERIFIER_nondet_int()) {
    int next = __VERIFIER_nondet_int();
    if (found && next <= best)
      continue;
    if (next >= 0)
      best = next;
    found = 1;
  }
  return 0;
}
