// A verifier's primitive is never an ordinary function without a body.
// expect: unknown
int main(void) {
  __CPROVER_precondition(0, "this is a check");
  return 0;
}
