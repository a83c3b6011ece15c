// In one phase a difference wraps below zero, so equalities are first learnt from the other alone.
// expect: proved
// flags: --check assert --only sampled-linear,sampled-phases,sampled-bounds
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int is_paired = __VERIFIER_nondet_int();
    unsigned slot = is_paired ? 0 : 1, next = 1, sent = 0, credit = 0;
    while (__VERIFIER_nondet_int()) {
        sent++;
        credit += next - slot;
        slot += 2;
        next += slot % 2 == 0 ? 2 : 1;
    }
    assert(!is_paired || sent == credit);
}
