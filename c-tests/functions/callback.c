// A function pointer is a function without a body.
// expect: proved
// flags: --function pick
static const int table[4] = {1, 2, 3, 4};

int pick(unsigned (*choose)(void)) { return table[choose() & 3]; }
