// The elements may be larger than the bound allows.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int digits[1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    for (int i = 0; i < n; i++)
        digits[i] = __VERIFIER_nondet_int() & 7;
    int sum = 0;
    for (int i = 0; i < n; i++)
        sum += digits[i];
    assert(sum <= 3 * n);
}
