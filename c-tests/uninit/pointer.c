// A pointer in a global is set before it is followed.
// expect: proved
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

static int target, *shared;

int main(void) {
  int *pointer, choice = __VERIFIER_nondet_int();
  if (choice)
    pointer = &target;
  shared = pointer;
  if (choice)
    *shared = 1;
  return 0;
}
