// A stream is given back by fclose, not by free.
// expect: violated
// kind: memory
#include <stdio.h>
#include <stdlib.h>

int main(void) { free(fopen("file", "r")); }
