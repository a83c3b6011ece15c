// A variable is tested where it may not have been set.
// expect: violated
// kind: uninit
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

int main(void) {
  int choice = __VERIFIER_nondet_int(), value;
  if (choice > 0)
    value = 1;
  if (choice >= 0 && value == 1)
    return 1;
  return 0;
}
