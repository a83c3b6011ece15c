/* Functions on the x87's long double. Those that only round are operations of llkind itself. */
#include "table.h"

#if defined __x86_64__ || defined __i386__

enum { LONG_BIAS = 16383, LONG_EXPONENT_MASK = 0x7fff };

typedef union {
  long double number;
  struct {
    uint64_t significand;
    uint16_t sign_and_exponent;
  };
} x87_t;

static bool is_long_special(long double x) { return x == 0 || !__builtin_isfinite(x); }

static long double any_long_double(void) {
  x87_t any = {.significand = (uint64_t)__llkind_arbitrary_llong()};
  any.sign_and_exponent = (uint16_t)__llkind_arbitrary_int();
  __llkind_approximate("a function on long double");
  maybe_set_errno(EDOM);
  maybe_set_errno(ERANGE);
  return any.number;
}

long double modfl(long double x, long double *whole) {
  *whole = __builtin_truncl(x);
  return __builtin_copysignl(__builtin_isinf(x) ? 0 : x - *whole, x);
}

long double frexpl(long double x, int *exponent) {
  *exponent = 0;
  if (is_long_special(x))
    return x + x;
  bool is_subnormal = __builtin_fabsl(x) < LDBL_MIN;
  x87_t parts = {is_subnormal ? x * 0x1p64L : x};
  int field = parts.sign_and_exponent & LONG_EXPONENT_MASK;
  *exponent = field - (LONG_BIAS - 1) - (is_subnormal ? 64 : 0);
  parts.sign_and_exponent += LONG_BIAS - 1 - field;
  return parts.number;
}

/* Exact where the result is a normal number. */
long double scalbnl(long double x, int by) {
  int exponent;
  x87_t parts = {frexpl(x, &exponent)};
  if (is_long_special(x))
    return parts.number;
  if (!within(by, LDBL_MIN_EXP - exponent, LDBL_MAX_EXP - exponent))
    return any_long_double();
  parts.sign_and_exponent += exponent + by;
  return parts.number;
}

long double ldexpl(long double x, int by) { return scalbnl(x, by); }

static bool is_ordinary_double(long double x) { return (double)x == x && !is_long_special(x); }

long double fmodl(long double x, long double y) {
  bool are_doubles = (x == 0 || is_ordinary_double(x)) && is_ordinary_double(y);
  return are_doubles ? fmod((double)x, (double)y) : any_long_double();
}

/* glibc multiplies out small whole powers, and is exact on powers of two. */
long double powl(long double x, long double y) {
  bool is_simple = is_ordinary_double(x) && x > 0 && (double)y == y && is_whole((double)y) &&
                   ((y >= 0 && y <= 3) || fraction_of((double)x) == 0.5);
  double exact = is_simple ? exact_power((double)x, (double)y) : UNKNOWN;
  return is_usable(exact, false) ? exact : any_long_double();
}

long double strtold(const char *s, char **end) {
  char *stop;
  parse_float(s, &stop, false);
  OPTIONAL(end, *end = stop);
  return stop == s ? 0 : any_long_double();
}

#endif
