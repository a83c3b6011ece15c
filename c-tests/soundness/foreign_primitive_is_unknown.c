// A verifier's primitive is never an ordinary function without a body.
// expect: unknown
int main(void) {
  __CPROVER_cover(0);
  return 0;
}
