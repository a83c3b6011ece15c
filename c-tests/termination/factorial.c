// The product overflows long before the count is reached, which is no reason to call the loop endless.
// expect: proved
// flags: --svcomp termination.prp
int main(void) {
  int product = 1;
  for (int i = 1; i <= 100000; i++) product *= i;
  return product;
}
