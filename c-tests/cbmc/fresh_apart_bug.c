// The two ranges share their last and first bytes.
// expect: violated
// kind: assert
// flags: --use-contract add

void add(int *to, const int *from)
__CPROVER_requires(__CPROVER_is_fresh(to, sizeof *to))
__CPROVER_requires(__CPROVER_is_fresh(from, sizeof *from))
__CPROVER_assigns(*to);

int main(void) {
  int pair[2];
  add(pair, (int *)((char *)pair + sizeof(int) - 1));
}
