// The balance falls behind on the fortieth day.
// expect: violated
// flags: --check assert
#include <assert.h>

_Bool __VERIFIER_nondet_bool(void);

int main(void) {
    _Bool has_tariff = __VERIFIER_nondet_bool();
    unsigned days = 0, units = 0, balance = 0;
    while (__VERIFIER_nondet_bool()) {
        days++;
        if (has_tariff) {
            units += 5;
            balance += days == 40 ? 2 : 3;
        } else {
            units += days;
            balance -= 1000;
        }
    }
    assert(!has_tariff || 3 * units == 5 * balance);
}
