// A function that is passed may return anything.
// expect: violated
// kind: memory
// flags: --function pick
static const int table[4] = {1, 2, 3, 4};

int pick(unsigned (*choose)(void)) { return table[choose() & 7]; }
