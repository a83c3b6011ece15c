/* Numbers in text, for strtol, strtod and sscanf. */
#ifndef LLKIND_NUMBER_H
#define LLKIND_NUMBER_H

#include "model.h"

/* Flags for parse_integer. */
enum { SIGNED = 1, BINARY_PREFIX = 2 };

static int digit_value(char c);
static ullong parse_integer(const char *s, size_t width, char **end, int base, ullong most,
                            int syntax);
static double parse_float(const char *s, char **end, bool single);

static size_t count_spaces(const char *s) {
  size_t i = 0, end = known_end(s);
  while (BEFORE(i, end) && is_space(s[i]))
    i++;
  return STOPPED_AT(i, end);
}

#endif
