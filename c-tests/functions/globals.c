// A global that nothing changes keeps its initialiser.
// expect: proved
// flags: --function current
static int cells[4];
static unsigned chosen = 2;

unsigned step(void) { return chosen + 1; }
int current(void) { return cells[chosen]; }
