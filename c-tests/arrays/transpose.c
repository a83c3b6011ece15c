// A fact with two indices: each cell of a matrix is copied across the diagonal.
// expect: proved
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int from[1000][1000], to[1000][1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            from[i][j] = __VERIFIER_nondet_int();
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            to[j][i] = from[i][j];
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            assert(to[j][i] == from[i][j]);
}
