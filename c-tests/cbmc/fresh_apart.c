// At a call, is_fresh asks for valid bytes that do not overlap.
// expect: proved
// flags: --use-contract add

void add(int *to, const int *from)
__CPROVER_requires(__CPROVER_is_fresh(to, sizeof *to))
__CPROVER_requires(__CPROVER_is_fresh(from, sizeof *from))
__CPROVER_assigns(*to);

int main(void) {
  int pair[2], other;
  add(pair, &other);
  add(pair, pair + 1);
}
