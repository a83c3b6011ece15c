// A sum is bounded because each element is.
// expect: proved
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int digits[1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    for (int i = 0; i < n; i++)
        digits[i] = __VERIFIER_nondet_int() & 3;
    int sum = 0;
    for (int i = 0; i < n; i++)
        sum += digits[i];
    assert(sum <= 3 * n);
}
