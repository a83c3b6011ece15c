// A pointer that is required to equal a fresh one aims into its object.
// expect: proved
// flags: --enforce-contract sum

int sum(const char *a, const char *b)
__CPROVER_requires(__CPROVER_is_fresh(a, 2))
__CPROVER_requires(a == b || __CPROVER_is_fresh(b, 3))
{
  return a[1] + b[1];
}

int main(void) {
  const char *a, *b;
  sum(a, b);
}
