// The analysis gives up on so many numbers, since a round with thousands would starve the other techniques.
// expect: unknown
// flags: --only value-analysis
#include <assert.h>
#include <string.h>

#define TEN(n) n##0, n##1, n##2, n##3, n##4, n##5, n##6, n##7, n##8, n##9
#define FIFTY(n) TEN(n##0), TEN(n##1), TEN(n##2), TEN(n##3), TEN(n##4)
#define HUNDRED(n) FIFTY(n), TEN(n##5), TEN(n##6), TEN(n##7), TEN(n##8), TEN(n##9)

static const int defaults[] = {HUNDRED(1), HUNDRED(2), HUNDRED(3), HUNDRED(4), HUNDRED(5), HUNDRED(6)};
int settings[600];

int main(void) {
    memcpy(settings, defaults, sizeof settings);
    for (;;) assert(settings[5] == 105);
}
