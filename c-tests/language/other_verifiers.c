// Harnesses for CBMC and ESBMC run as they are.
// expect: proved
int nondet_int(void);
void __CPROVER_assume(_Bool);
void __CPROVER_assert(_Bool, const char *);
void __ESBMC_assume(_Bool);
void __ESBMC_assert(_Bool, const char *);

int main(void) {
  int x = nondet_int();
  __CPROVER_assume(x > 0);
  __ESBMC_assume(x < 10);
  __CPROVER_assert(x != 0, "positive");
  __ESBMC_assert(x != 10, "one digit");
}
