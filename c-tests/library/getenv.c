// A variable that was set is still set.
// expect: proved
#include <stdlib.h>

int main(void) { return getenv("HOME") ? *getenv("HOME") : 0; }
