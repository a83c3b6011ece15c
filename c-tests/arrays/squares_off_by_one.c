// Each square takes the next odd number.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

unsigned odd[1000], square[1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    odd[0] = 1;
    for (int i = 1; i < n; i++)
        odd[i] = odd[i - 1] + 2;
    square[0] = 0;
    for (int i = 1; i < n; i++)
        square[i] = square[i - 1] + odd[i];
    for (int i = 0; i < n; i++)
        assert(square[i] == (unsigned)i * i);
}
