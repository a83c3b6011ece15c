// The token may overflow.
// expect: violated
#include <assert.h>
#include <limits.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int token = __VERIFIER_nondet_int();
    if (token > INT_MAX - 2) return 0;
    int sent = token;
    for (int station = 0;;) {
        if (!__VERIFIER_nondet_int()) continue;
        switch (station) {
        case 0: token++, station = 1; break;
        case 1: token += 2, station = 2; break;
        default:
            assert(token == sent + 3);
            token = sent, station = 0;
        }
    }
}
