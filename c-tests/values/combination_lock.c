// Only one sequence of thirty keys opens the lock, and each wrong key ends the run.
// expect: violated
// flags: --only value-analysis
#include <assert.h>

int __VERIFIER_nondet_int(void);

static const int code[30] = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9,
                             3, 2, 3, 8, 4, 6, 2, 6, 4, 3, 3, 8, 3, 2, 7};

int main(void) {
    for (const int *next = code; __VERIFIER_nondet_int() == *next;) {
        next++;
        assert(next != code + 30);
    }
}
