// An array parameter has no more elements than it is declared with.
// expect: violated
// kind: memory
// flags: --function pick
int pick(const int table[static 4], unsigned choice) { return table[choice % 5]; }
