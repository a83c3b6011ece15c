// A failed freopen has closed the old file.
// expect: violated
#include <assert.h>
#include <stdio.h>

int main(void) {
    if (!freopen("missing", "r", stdin)) assert(fileno(stdin) == 0);
}
