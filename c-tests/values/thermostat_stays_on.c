// After some rounds of heating, the level is too high for the third rule to bring it down.
// expect: violated
#include <assert.h>

int __VERIFIER_nondet_int(void);

static int heating, level = 20, pressure = -500;

static void react(int event) {
    if (event == 1 && level <= 100 && !heating) {
        level = level % 50 + 4000;
        pressure = pressure / -3 + 1000;
        heating = 1;
    } else if (event == 2 && level > 100) {
        level = level * 9 / 10 + 700;
    } else if (event == 3 && pressure > 0) {
        level = level - 6000;
        pressure = -1 - pressure % 900;
        heating = 0;
    }
}

int main(void) {
    for (;;) {
        react(__VERIFIER_nondet_int());
        assert(heating == (level > 100));
    }
}
