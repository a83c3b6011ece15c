// The first constant arm of ?: is chosen, and overflows.
// expect: violated
// kind: shift
#define BIT(n) (1 << (n))

int __VERIFIER_nondet_int(void);

int main(void) {
  int level = __VERIFIER_nondet_int() & 3;
  int low = level > 2 ? 1 << 31 : 0;
  int high = (level < 4) ? 2 : BIT(31) | 1;
  return low | high;
}
