// An implicitly declared nondet function gives only values of its own type.
// expect: proved
int main(void) {
  int flag = __VERIFIER_nondet_bool();
  int byte = __VERIFIER_nondet_uchar();
  __VERIFIER_assert(flag == 0 || flag == 1);
  __VERIFIER_assert(0 <= byte && byte < 256);
}
