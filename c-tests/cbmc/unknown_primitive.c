// A name of CBMC that has no model is a gap, also if it is no function.
// expect: unknown

int main(void) {
  char byte;
  __CPROVER_assert(__CPROVER_r_ok(&byte), "it can be read");
  return __CPROVER_dead_object != 0;
}
