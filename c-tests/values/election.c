// Stations in a ring pass on the largest id that they have seen. Only the order of the ids matters.
// expect: proved
// flags: --only value-analysis
#include <assert.h>

int __VERIFIER_nondet_int(void);

enum { SIZE = 4 };
static int id[SIZE], message[SIZE], is_leader[SIZE];

int main(void) {
    for (int i = 0; i < 4; i++)
        message[i] = id[i] = __VERIFIER_nondet_int();
    if (id[0] == id[1] || id[0] == id[2] || id[0] == id[3]) return 0;
    if (id[1] == id[2] || id[1] == id[3] || id[2] == id[3]) return 0;
    for (;;) {
        int last = message[3];
#define RECEIVE(i, from) \
    is_leader[i] |= from == id[i]; \
    if (from > message[i]) message[i] = from;
        RECEIVE(3, message[2])
        RECEIVE(2, message[1])
        RECEIVE(1, message[0])
        RECEIVE(0, last)
        assert(is_leader[0] + is_leader[1] + is_leader[2] + is_leader[3] <= 1);
    }
}
