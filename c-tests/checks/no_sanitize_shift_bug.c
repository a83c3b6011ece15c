// no_sanitize does not hide a shift into the sign bit.
// expect: violated
// kind: shift
unsigned char __VERIFIER_nondet_uchar(void);

__attribute__((no_sanitize("undefined"))) static int scaled(int byte) { return byte << 24; }

int main(void) { return scaled(__VERIFIER_nondet_uchar()); }
