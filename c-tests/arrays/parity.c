// An exclusive or of 300 elements does not depend on their order.
// expect: proved
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int words[300], up = 0, down = 0;
    for (int i = 0; i < 300; i++)
        words[i] = __VERIFIER_nondet_int();
    for (int i = 0; i < 300; i++)
        up ^= words[i];
    for (int i = 299; i >= 0; i--)
        down ^= words[i];
    assert(up == down);
}
