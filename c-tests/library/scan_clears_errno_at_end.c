// glibc clears errno when the input ends before a conversion.
// expect: violated
#include <assert.h>
#include <errno.h>
#include <stdio.h>

int main(void) {
    int number;
    errno = EDOM;
    sscanf("", "%d", &number);
    assert(errno == EDOM);
}
