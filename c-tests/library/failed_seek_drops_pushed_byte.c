// A seek on a pipe fails, and loses the byte all the same.
// expect: violated
#include <assert.h>
#include <stdio.h>

int main(void) {
    if (ungetc('x', stdin) != 'x') return 0;
    if (fseek(stdin, 0, SEEK_SET) != 0) assert(getchar() == 'x');
}
