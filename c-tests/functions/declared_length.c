// An array parameter has the length that it is declared with.
// expect: proved
// flags: --function pick
int pick(const int table[static 4], unsigned choice) { return table[choice % 4]; }
