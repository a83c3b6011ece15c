// Within a macro, nothing tells which constant arm of ?: overflows.
// expect: unknown
#define SIGN_IF(c) ((c) ? 1 << 31 : 0)

int main(void) {
  int negative = 0;
  return SIGN_IF(negative);
}
