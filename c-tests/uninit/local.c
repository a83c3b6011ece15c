// A variable is tested only where it has been set.
// expect: proved
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

int main(void) {
  int choice = __VERIFIER_nondet_int(), value;
  if (choice > 0)
    value = 1;
  if (choice > 0 && value == 1)
    return 1;
  return 0;
}
