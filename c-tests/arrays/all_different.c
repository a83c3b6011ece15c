// A fact about all pairs of elements: no two are equal.
// expect: proved
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int ids[1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    for (int i = 0; i < n; i++)
        ids[i] = 3 * i + 7;
    for (int i = 0; i < n; i++)
        for (int j = i + 1; j < n; j++)
            assert(ids[i] != ids[j]);
}
