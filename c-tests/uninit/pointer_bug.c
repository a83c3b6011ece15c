// A pointer that was never set gets into a global, and is followed.
// expect: violated
// kind: uninit
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

static int target, *shared;

int main(void) {
  int *pointer, choice = __VERIFIER_nondet_int();
  if (choice)
    pointer = &target;
  shared = pointer;
  if (choice >= 0)
    *shared = 1;
  return 0;
}
