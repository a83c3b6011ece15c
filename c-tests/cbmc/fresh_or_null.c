// An assumed is_fresh may be false, where something else may then hold.
// expect: proved
// flags: --enforce-contract get

int get(const int *from)
__CPROVER_requires(__CPROVER_is_fresh(from, sizeof *from) || from == 0)
{
  return from ? *from : 0;
}

int main(void) {
  int *from;
  get(from);
}
