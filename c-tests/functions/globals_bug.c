// A global that another function changes may hold anything.
// expect: violated
// kind: memory
// flags: --function current
static int cells[4];
static unsigned chosen = 2;

unsigned step(void) { return chosen += 1; }
int current(void) { return cells[chosen]; }
