// fflush(NULL) may fail on a file of the program.
// expect: not-proved
#include <assert.h>
#include <stdio.h>

int main(void) {
    FILE *file = fopen("log", "w");
    if (!file) return 0;
    fputc('x', file);
    if (!ferror(file)) {
        fflush(NULL);
        assert(!ferror(file));
    }
    fclose(file);
}
