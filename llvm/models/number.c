/* The strtol and strtod families. */
#include "number.h"

enum { NOT_A_DIGIT = 36 };

static int digit_value(char c) {
  int letter = lower_case(c);
  return is_digit(c) ? c - '0' : within(letter, 'a', 'z') ? letter - 'a' + 10 : NOT_A_DIGIT;
}

/* Whether s starts with 0, the letter and a digit, all within the room. */
static bool has_prefix(const char *s, size_t room, char letter, int base) {
  return room > 2 && s[0] == '0' && lower_case(s[1]) == letter && digit_value(s[2]) < base;
}

/* Reads at most `width` characters. `most` is the largest value of the result's type. */
static ullong parse_integer(const char *s, size_t width, char **end, int base, ullong most,
                            int syntax) {
  if (base < 0 || base == 1 || base > 36) {
    errno = EINVAL;
    return 0;
  }
  size_t i = count_spaces(s);
  bool negative = s[i] == '-';
  i += negative | (s[i] == '+');
  if ((base == 0 || base == 16) && has_prefix(s + i, width - i, 'x', 16)) {
    base = 16;
    i += 2;
  } else if ((base == 0 || base == 2) && (syntax & BINARY_PREFIX) &&
             has_prefix(s + i, width - i, 'b', 2)) {
    base = 2;
    i += 2;
  } else if (base == 0) {
    base = s[i] == '0' ? 8 : 10;
  }

  /* Both quotients are constants wherever the base is. */
  bool one_more = negative & (syntax & SIGNED);
  ullong limit = most + one_more, cutoff = one_more ? (most + 1) / base : most / base;
  ullong value = 0;
  bool too_large = false;
  size_t first = i, text_end = known_end(s);
  for (; i < width && BEFORE(i, text_end) && digit_value(s[i]) < base; i++) {
    ullong digit = digit_value(s[i]);
    too_large |= (value > cutoff) | (value * base > limit - digit);
    value = value * base + digit;
  }
  if (end)
    *end = (char *)(i == first ? s : s + i);
  if (too_large) {
    errno = ERANGE;
    return one_more ? -limit : limit;
  }
  return negative ? -value : value;
}

#define CONVERSION(name, type, most, syntax)                                              \
  type name(const char *s, char **end, int base) {                                        \
    return (type)parse_integer(s, SIZE_MAX, end, base, most, syntax);                     \
  }                                                                                       \
  type __isoc23_##name(const char *s, char **end, int base) {                             \
    return (type)parse_integer(s, SIZE_MAX, end, base, most, syntax | BINARY_PREFIX);     \
  }
CONVERSION(strtol, long, LONG_MAX, SIGNED)
CONVERSION(strtoll, long long, LLONG_MAX, SIGNED)
CONVERSION(strtoimax, intmax_t, INTMAX_MAX, SIGNED)
CONVERSION(strtoul, unsigned long, ULONG_MAX, 0)
CONVERSION(strtoull, ullong, ULLONG_MAX, 0)
CONVERSION(strtoumax, uintmax_t, UINTMAX_MAX, 0)

int atoi(const char *s) { return (int)strtol(s, NULL, 10); }
long atol(const char *s) { return strtol(s, NULL, 10); }
long long atoll(const char *s) { return strtoll(s, NULL, 10); }

int strncasecmp(const char *a, const char *b, size_t limit);

/* Each of the next functions reads a number without its sign, and sets *length, to 0 for none. */

static double any_magnitude(void) {
  __llkind_approximate("the conversion of a long or hexadecimal number to floating point");
  maybe_set_errno(ERANGE);
  return magnitude(__llkind_arbitrary_double());
}

static double parse_rare_form(const char *s, size_t *length) {
  *length = any_size(1, strlen(s));
  return any_magnitude();
}

static double parse_word(const char *s, size_t *length) {
  if (strncasecmp(s, "inf", 3) == 0) {
    *length = strncasecmp(s, "infinity", 8) == 0 ? 8 : 3;
    return __builtin_inf();
  }
  *length = strncasecmp(s, "nan", 3) == 0 ? 3 : 0;
  return *length && s[3] == '(' ? parse_rare_form(s, length) : __builtin_nan("");
}

/* Reads the exponent at s[*length], if there is one. A huge one comes out as merely large. */
static long parse_exponent(const char *s, size_t *length) {
  size_t i = *length;
  if (lower_case(s[i++]) != 'e')
    return 0;
  bool negative = s[i] == '-';
  i += negative | (s[i] == '+');
  long exponent = 0;
  for (; is_digit(s[i]); *length = ++i)
    if (exponent < LONG_MAX / 100)
      exponent = exponent * 10 + (s[i] - '0');
  return negative ? -exponent : exponent;
}

/* Exact where both the digits and the power of ten fit the format, since then one operation
 * rounds once. */
static double parse_decimal(const char *s, size_t *length, bool single) {
  ullong digits = 0, most_digits = 1ULL << (single ? FLT_MANT_DIG : DBL_MANT_DIG);
  long exponent = 0, most_exponent = single ? 10 : 22;
  bool after_point = false;
  size_t i = 0;
  for (; is_digit(s[i]) || (s[i] == '.' && !after_point); i++) {
    if (s[i] == '.') {
      after_point = true;
    } else if (digits <= most_digits) {
      digits = digits * 10 + (s[i] - '0');
      exponent -= after_point;
    }
  }
  *length = i > after_point ? i : 0;
  if (*length)
    exponent += parse_exponent(s, length);
  if (digits == 0)
    return 0;
  if (digits > most_digits || exponent > most_exponent || exponent < -most_exponent ||
      !ROUNDS_TO_NEAREST) {
    double value = any_magnitude();
    return is_nan(value) ? 0 : value;
  }
  return exponent < 0 ? digits / powers_of_ten[-exponent] : digits * powers_of_ten[exponent];
}

static double parse_float(const char *s, char **end, bool single) {
  size_t i = count_spaces(s), length;
  bool negative = s[i] == '-';
  i += negative | (s[i] == '+');
  double value;
  if (s[i] == '0' && lower_case(s[i + 1]) == 'x')
    value = parse_rare_form(s + i, &length);
  else if (is_digit(s[i]) || s[i] == '.')
    value = parse_decimal(s + i, &length, single);
  else
    value = parse_word(s + i, &length);
  if (end)
    *end = (char *)(length ? s + i + length : s);
  return !length ? 0 : negative ? -value : value;
}

double strtod(const char *s, char **end) { return parse_float(s, end, false); }
float strtof(const char *s, char **end) { return (float)parse_float(s, end, true); }
double atof(const char *s) { return strtod(s, NULL); }
