// A sanitizer's ignore list does not hide a shift into the sign bit.
// expect: violated
// kind: shift
// flags: -- -fsanitize-ignorelist=ignorelist.txt
unsigned char __VERIFIER_nondet_uchar(void);

static int scaled(int byte) { return byte << 24; }

int main(void) { return scaled(__VERIFIER_nondet_uchar()); }
