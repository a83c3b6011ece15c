// A quantifier has the exact value, also from a negative bound.
// expect: proved

int main(void) {
  char row[4] = {1, 1, 1, 1};
  row[3] = 0;
  _Bool all = __CPROVER_forall { int i; i >= -1 && i <= 1 ==> row[i + 1] };
  __CPROVER_assert(all, "the first three are set");
}
