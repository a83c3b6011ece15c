// The pointer may be null.
// expect: violated
// kind: memory
// flags: --enforce-contract get

int get(const int *from)
__CPROVER_requires(__CPROVER_is_fresh(from, sizeof *from) || from == 0)
{
  return *from;
}

int main(void) {
  int *from;
  get(from);
}
