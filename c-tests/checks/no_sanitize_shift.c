// A shift in a no_sanitize function stays in range.
// expect: proved
unsigned char __VERIFIER_nondet_uchar(void);

__attribute__((no_sanitize("undefined"))) static int scaled(int byte) { return byte << 23; }

int main(void) { return scaled(__VERIFIER_nondet_uchar()); }
