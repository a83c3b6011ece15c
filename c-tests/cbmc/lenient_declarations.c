// What CBMC's compiler lets through.
// expect: proved

int first(const int *row, struct later *context);
int first(int *row, struct later *context) { return row[0]; }

void *__builtin___memset_chk(void *to, int byte, __CPROVER_size_t length, __CPROVER_size_t room) {
__CPROVER_HIDE:;
  return to;
}

int main(void) {
  int row[1] = {4};
  __CPROVER_postcondition(first(row, 0) == 4, "it is the first");
}
