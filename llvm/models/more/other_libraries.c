/* The variables that the macros of newlib and the BSDs use in place of functions. */
#include "../stream.h"

FILE *__stdinp = &__llkind_input_stream;
FILE *__stdoutp = &standard_output;
FILE *__stderrp = &standard_error;

static struct reentrancy {
  int unused_errno;
  FILE *input, *output, *error;
} reentrancy = {0, &__llkind_input_stream, &standard_output, &standard_error};

struct reentrancy *_impure_ptr = &reentrancy;

#define NEWLIB_CLASSES(c)                                                         \
  (char)(UPPER(c) | LOWER(c) << 1 | DIGIT(c) << 2 | SPACE(c) << 3 | PUNCT(c) << 4 | \
         CNTRL(c) << 5 | (XDIGIT(c) & !DIGIT(c)) << 6 | ((c) == ' ') << 7)

/* It starts with EOF. */
const char _ctype_[1 + 256] = {0, ROW128(NEWLIB_CLASSES, 0)};
