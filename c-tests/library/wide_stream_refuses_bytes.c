// Bytes cannot be written to a wide stream, and no error is recorded.
// expect: not-proved
#include <assert.h>
#include <stdio.h>
#include <wchar.h>

int main(void) {
    fwide(stdout, 1);
    if (fputs("a", stdout) == EOF) assert(ferror(stdout));
}
