// The flag of the string before is never cleared.
// expect: violated
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

static const unsigned char is_quote[256] = {['"'] = 1, ['`'] = 1};

int main(void) {
    int opened = 0, closed = 0;
    for (enum { OUTSIDE, INSIDE } state = OUTSIDE;;) {
        if (!is_quote[__VERIFIER_nondet_int() & 255]) continue;
        if (state == OUTSIDE)
            state = INSIDE, opened = 1;
        else
            state = OUTSIDE, closed = 1;
        assert(opened && closed == (state == OUTSIDE));
    }
}
