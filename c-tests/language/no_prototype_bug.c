// A char may be negative.
// expect: violated
// kind: assert
int main(void) {
  int flag = __VERIFIER_nondet_bool();
  int byte = __VERIFIER_nondet_char();
  __VERIFIER_assert(flag == 0 || flag == 1);
  __VERIFIER_assert(0 <= byte && byte < 256);
}
