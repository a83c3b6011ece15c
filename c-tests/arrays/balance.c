// What one loop adds up, the next takes away.
// expect: proved
// flags: --check assert
#include <assert.h>

int __VERIFIER_nondet_int(void);

int amounts[1000];

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000)
        return 0;
    for (int i = 0; i < n; i++)
        amounts[i] = __VERIFIER_nondet_int();
    unsigned balance = 0;
    for (int i = 0; i < n; i++)
        balance += amounts[i];
    for (int i = 0; i < n; i++)
        balance -= amounts[i];
    assert(balance == 0);
}
