// Another variable need not be set.
// expect: violated
// kind: memory
#include <stdlib.h>

int main(void) { return getenv("HOME") ? *getenv("USER") : 0; }
