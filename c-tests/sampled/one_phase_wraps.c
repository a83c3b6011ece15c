// Without a tariff the balance wraps below zero, so equalities are first learnt from the other runs alone.
// expect: proved
// flags: --check assert --only sampled-linear,sampled-phases
#include <assert.h>

_Bool __VERIFIER_nondet_bool(void);

int main(void) {
    _Bool has_tariff = __VERIFIER_nondet_bool();
    unsigned days = 0, units = 0, balance = 0;
    while (__VERIFIER_nondet_bool()) {
        days++;
        if (has_tariff) {
            units += 5;
            balance += 3;
        } else {
            units += days;
            balance -= 1000;
        }
    }
    assert(!has_tariff || 3 * units == 5 * balance);
}
