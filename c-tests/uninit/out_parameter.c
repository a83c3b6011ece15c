// A result is used only if the callee says that it has set it.
// expect: proved
// flags: --check +uninit
int __VERIFIER_nondet_int(void);

static int parse(int input, int *result) {
  if (input < 0)
    return -1;
  if (input >= 0)
    *result = input;
  return 0;
}

static int half(int value) { return value / 2; }

int main(void) {
  int result;
  if (parse(__VERIFIER_nondet_int(), &result) == 0 && half(result) > 3)
    return 1;
  return 0;
}
