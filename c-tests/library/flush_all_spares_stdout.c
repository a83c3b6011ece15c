// The stream on which fflush(NULL) fails need not be stdout.
// expect: violated
#include <assert.h>
#include <stdio.h>

int main(void) {
    if (fflush(NULL) == EOF) assert(ferror(stdout));
}
