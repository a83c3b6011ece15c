// The flag notes only elements that are smaller.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int a[1000], b[1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    for (int i = 0; i < n; i++) {
        a[i] = __VERIFIER_nondet_int();
        b[i] = __VERIFIER_nondet_int();
    }
    int are_equal = 1;
    for (int i = 0; i < n; i++)
        if (a[i] < b[i])
            are_equal = 0;
    for (int i = 0; are_equal && i < n; i++)
        assert(a[i] == b[i]);
}
