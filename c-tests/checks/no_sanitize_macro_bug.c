// A header's own macro of that name does not hide a shift into the sign bit.
// expect: violated
// kind: shift
#include "no_sanitize_macro.h"

unsigned char __VERIFIER_nondet_uchar(void);

no_sanitize("undefined") static int scaled(int byte) { return byte << 24; }

int main(void) { return scaled(__VERIFIER_nondet_uchar()); }
