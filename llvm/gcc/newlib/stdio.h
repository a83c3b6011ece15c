/* Newlib's macros look inside its streams, which the models do not have. */

#include_next <stdio.h>

#undef clearerr
#undef feof
#undef ferror
#undef fileno
#undef getc
#undef getchar
#undef putc
#undef putchar

#undef stdin
#define stdin stdin
#undef stdout
#define stdout stdout
#undef stderr
#define stderr stderr
extern FILE *stdin, *stdout, *stderr;
