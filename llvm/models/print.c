/* The printf family.
 *
 * A call with a constant format never gets here as such: when it is linked, it becomes a sequence
 * of the __llkind_put_* functions. Each adds one piece at position `at` of a buffer of `size`
 * bytes, drops what does not fit, and returns the next position. A size of 0 only counts.
 */
#include "stream.h"

/* The flags of a conversion: bit i stands for character i of "-+ #0". */
enum { LEFT = 1, PLUS = 2, BLANK_SIGN = 4, ALTERNATE = 8, ZERO_PADDED = 16 };

#define PLACE char *to, size_t size, size_t at
/* A negative precision means none. */
#define STYLE int conversion, int flags, int width, int precision

static size_t room(size_t size, size_t at) { return at < size ? size - at - 1 : 0; }

size_t __llkind_put_text(PLACE, const char *text, size_t length) {
  if (size > 0)
    memmove(to + at, text, smaller(length, room(size, at)));
  return at + length;
}

static size_t put_repeated(PLACE, char c, size_t count) {
  if (size > 0 && count > 0)
    memset(to + at, c, smaller(count, room(size, at)));
  return at + count;
}

static size_t put_byte(PLACE, char c) {
  if (room(size, at) > 0)
    to[at] = c;
  return at + 1;
}

static size_t shortfall(int width, size_t length) {
  size_t wanted = width < 0 ? -(size_t)width : (size_t)width;
  return wanted > length ? wanted - length : 0;
}

static bool is_left_aligned(int flags, int width) { return (flags & LEFT) || width < 0; }

static size_t pad_before(PLACE, int flags, int width, size_t length) {
  if (width == 0 || is_left_aligned(flags, width))
    return at;
  return put_repeated(to, size, at, ' ', shortfall(width, length));
}

static size_t pad_after(PLACE, int flags, int width, size_t length) {
  if (width == 0 || !is_left_aligned(flags, width))
    return at;
  return put_repeated(to, size, at, ' ', shortfall(width, length));
}

static size_t put_padded(PLACE, const char *text, size_t length, int flags, int width) {
  at = pad_before(to, size, at, flags, width, length);
  at = __llkind_put_text(to, size, at, text, length);
  return pad_after(to, size, at, flags, width, length);
}

/* All that is left of %s where nobody looks at the text. */
size_t __llkind_measure_string(const char *s, int precision) {
  return precision < 0 ? strlen(s) : strnlen(s, (size_t)precision);
}

/* A string must not overlap any of the output. One that starts before the buffer is tested when it
 * is put, since it then reaches the first byte. Any other is tested by this, once `at` is final. */
size_t __llkind_require_unwritten(PLACE, const char *s, int precision) {
  require_apart(to, smaller(at + 1, size), s, precision != 0);
  return at;
}

size_t __llkind_put_string(PLACE, const char *s, int, int flags, int width, int precision) {
  size_t length = __llkind_measure_string(s, precision);
  if (size > 0)
    require_apart(to, 1, s, precision < 0 ? length + 1 : smaller(length + 1, (size_t)precision));
  return put_padded(to, size, at, s, length, flags, width);
}

/* %m. */
size_t __llkind_put_error(PLACE) {
  const char *message = strerror(errno);
  return __llkind_put_text(to, size, at, message, strlen(message));
}

int __llkind_misread_arguments(void) {
  __llkind_unsupported("an argument of printf that has another type than its conversion");
  return 0;
}

size_t __llkind_put_char(PLACE, ullong c, int, int flags, int width, int) {
  at = pad_before(to, size, at, flags, width, 1);
  return pad_after(to, size, put_byte(to, size, at, (char)c), flags, width, 1);
}

/* Integers */

/* Without a loop or a division, so that a bound on the length is easy to prove. */
static size_t count_digits(ullong v, unsigned base) {
  if (base != 10) {
    unsigned bits = 64 - (unsigned)__builtin_clzll(v | 1);
    return base == 8 ? (bits + 2) / 3 : (bits + 3) / 4;
  }
#define THREE_DIGITS(p) (v >= p * 10) + (v >= p * 100) + (v >= p * 1000)
  return 1 + THREE_DIGITS(1ULL) + THREE_DIGITS(1000ULL) + THREE_DIGITS(1000000ULL) +
         THREE_DIGITS(1000000000ULL) + THREE_DIGITS(1000000000000ULL) +
         THREE_DIGITS(1000000000000000ULL) + (v >= 10000000000000000000ULL);
}

/* The last `count` digits of the value. */
static size_t put_digits(PLACE, ullong value, unsigned base, char ten, size_t count) {
  if (size == 0)
    return at + count;
  for (size_t i = 0; i < count; i++) {
    char digit = (char)(value % base);
    put_byte(to, size, at + count - 1 - i, digit < 10 ? '0' + digit : ten + digit - 10);
    value /= base;
  }
  return at + count;
}

static char sign_of(bool negative, int flags) {
  return negative ? '-' : flags & PLUS ? '+' : flags & BLANK_SIGN ? ' ' : 0;
}

/* All of a number's field before its digits. `length` counts the sign and the prefix too. */
static size_t start_number(PLACE, char sign, char prefix, int flags, int width, size_t length) {
  bool zeros = (flags & ZERO_PADDED) && !is_left_aligned(flags, width);
  if (!zeros)
    at = pad_before(to, size, at, flags, width, length);
  if (sign)
    at = put_byte(to, size, at, sign);
  if (prefix)
    at = put_byte(to, size, put_byte(to, size, at, '0'), prefix);
  return zeros ? put_repeated(to, size, at, '0', shortfall(width, length)) : at;
}

/* The value comes extended to 64 bits as the conversion's signedness says. */
size_t __llkind_put_integer(PLACE, ullong value, STYLE) {
  bool is_signed = conversion == 'd' || conversion == 'i';
  bool negative = is_signed && (long long)value < 0;
  char sign = is_signed || conversion == 'p' ? sign_of(negative, flags) : 0;
  unsigned base = is_signed || conversion == 'u' ? 10 : conversion == 'o' ? 8 : 16;
  value = negative ? -value : value;

  size_t digits = precision == 0 && value == 0 ? 0 : count_digits(value, base);
  size_t zeros = precision > 0 ? shortfall(precision, digits) : 0;
  if ((flags & ALTERNATE) && base == 8 && zeros == 0 && (value != 0 || digits == 0))
    zeros = 1;
  char prefix = (flags & ALTERNATE) && base == 16 && value != 0 ? "xX"[conversion == 'X'] : 0;
  size_t length = (sign != 0) + (prefix ? 2 : 0) + zeros + digits;

  if (precision >= 0)
    flags &= ~ZERO_PADDED;
  at = start_number(to, size, at, sign, prefix, flags, width, length);
  at = put_repeated(to, size, at, '0', zeros);
  at = put_digits(to, size, at, value, base, conversion == 'X' ? 'A' : 'a', digits);
  return pad_after(to, size, at, flags, width, length);
}

size_t __llkind_put_pointer(PLACE, const void *pointer, STYLE) {
  if (!pointer)
    return put_padded(to, size, at, "(nil)", 5, flags, width);
  ullong address = (uintptr_t)pointer;
  return __llkind_put_integer(to, size, at, address, conversion, flags | ALTERNATE, width,
                              precision);
}

/* Floating point */

enum { MOST_EXACT_DECIMALS = 15 };

/* %f of a number below 2^63. The fused multiplication recovers what the plain one rounded off. */
static size_t put_fixed(PLACE, double x, int flags, int width, int decimals) {
  ullong whole = (ullong)magnitude(x);
  double fraction = magnitude(x) - (double)whole, scale = powers_of_ten[decimals];
  double scaled = fraction * scale, lost = __builtin_fma(fraction, scale, -scaled);
  ullong part = (ullong)scaled;
  double rest = scaled - (double)part;
  bool odd = (decimals ? part : whole) & 1;
  part += rest > 0.5 || (rest == 0.5 && (lost > 0 || (lost == 0 && odd)));
  whole += part == (ullong)scale;

  char sign = sign_of(is_negative(x), flags);
  bool point = decimals > 0 || (flags & ALTERNATE);
  size_t digits = count_digits(whole, 10), length = (sign != 0) + digits + point + decimals;
  at = start_number(to, size, at, sign, 0, flags, width, length);
  at = put_digits(to, size, at, whole, 10, 0, digits);
  if (point)
    at = put_byte(to, size, at, '.');
  at = put_digits(to, size, at, part, 10, 0, (size_t)decimals);
  return pad_after(to, size, at, flags, width, length);
}

static size_t put_not_finite(PLACE, double x, int conversion, int flags, int width) {
  bool capital = within(conversion, 'A', 'Z');
  const char *word = is_nan(x) ? (capital ? "NAN" : "nan") : capital ? "INF" : "inf";
  char sign = sign_of(is_negative(x), flags);
  size_t length = 3 + (sign != 0);
  at = start_number(to, size, at, sign, 0, flags & ~ZERO_PADDED, width, length);
  return pad_after(to, size, __llkind_put_text(to, size, at, word, 3), flags, width, length);
}

/* The most characters that a finite number takes, with its sign. */
static size_t longest_float(double x, int conversion, int precision) {
  size_t decimals = precision >= 0 ? (size_t)precision : conversion == 'a' ? 13 : 6;
  if (conversion == 'a')
    return decimals + sizeof "-0x1.p+1023" - 1;
  if (conversion == 'e' || (conversion == 'g' && decimals == 0))
    return decimals + sizeof "-1.e+308" - 1;
  if (conversion == 'g')
    return decimals + sizeof "-.e+308" - 1;
  long exponent = (long)(bits_of(magnitude(x)) >> 52) - 1022;
  size_t digits = exponent > 0 ? (size_t)(exponent * 302 / 1000) + 1 : 1;
  return decimals + digits + sizeof "-." - 1;
}

static size_t put_any_float(PLACE, int width, size_t longest) {
  __llkind_approximate("the text of a floating-point number");
  size_t length = any_size(1, longest);
  length += shortfall(width, length);
  scramble(to + at, smaller(length, room(size, at)));
  return at + length;
}

size_t __llkind_put_float(PLACE, double x, STYLE) {
  if (!is_finite(x))
    return put_not_finite(to, size, at, x, conversion, flags, width);
  conversion = lower_case(conversion);
  if (conversion == 'f' && magnitude(x) < 0x1p63 && precision <= MOST_EXACT_DECIMALS &&
      ROUNDS_TO_NEAREST)
    return put_fixed(to, size, at, x, flags, width, precision < 0 ? 6 : precision);

  return put_any_float(to, size, at, width, longest_float(x, conversion, precision));
}

/* A long double comes as a double. Its %a has another first digit, and its exponent more digits. */
size_t __llkind_put_long_float(PLACE, double x, bool is_rounded, STYLE) {
  enum { MOST_DIGITS = 4933, MORE_HEXADECIMAL = 16 };
  int letter = lower_case(conversion);
  if (!is_rounded && letter != 'a')
    return __llkind_put_float(to, size, at, x, conversion, flags, width, precision);
  size_t more = letter == 'a' ? MORE_HEXADECIMAL : letter != 'f' || is_finite(x) ? 1 : MOST_DIGITS;
  return put_any_float(to, size, at, width, longest_float(x, letter, precision) + more);
}

/* Finishing: both return the result of the call. */

int __llkind_end_text(PLACE) {
  if (size > 0) {
    to[smaller(at, size - 1)] = 0;
    note_output_end(smaller(at, size - 1));
  }
  if (at <= INT_MAX)
    return (int)at;
  report_overflow();
  return -1;
}

int __llkind_end_output(FILE *stream, size_t at) {
  return output_fails(stream) ? -1 : __llkind_end_text(NULL, 0, at);
}

FILE *__llkind_standard_output(void) { return stdout; }
FILE *__llkind_standard_error(void) { return stderr; }

/* For output that goes through no stream of the program. */
FILE *__llkind_standard_other(void) {
  static FILE other;
  return &other;
}

/* Formats that are known only at run time. */

static int flag_of(char c) {
  return (c == '-') * LEFT | (c == '+') * PLUS | (c == ' ') * BLANK_SIGN | (c == '#') * ALTERNATE |
         (c == '0') * ZERO_PADDED;
}

static int next_number(const char *format, size_t *i, va_list *arguments) {
  if (format[*i] == '*') {
    ++*i;
    return va_arg(*arguments, int);
  }
  int number = 0;
  for (; is_digit(format[*i]); ++*i)
    number = number * 10 + (format[*i] - '0');
  return number;
}

/* The size of the integer that a length modifier stands for. */
static size_t next_modifier(const char *format, size_t *i) {
  char c = format[*i];
  if (c != 'h' && c != 'l' && c != 'j' && c != 'z' && c != 't')
    return sizeof(int);
  bool twice = (c == 'h' || c == 'l') && format[*i + 1] == c;
  *i += 1 + twice;
  if (c == 'h')
    return twice ? sizeof(char) : sizeof(short);
  return twice || c == 'j' ? sizeof(long long) : c == 'l' ? sizeof(long) : sizeof(size_t);
}

static ullong next_integer(va_list *arguments, size_t bytes, bool is_signed) {
  ullong value = bytes > sizeof(long)  ? va_arg(*arguments, ullong)
                 : bytes > sizeof(int) ? va_arg(*arguments, unsigned long)
                                       : va_arg(*arguments, unsigned);
  unsigned unused = 64 - 8 * (unsigned)bytes;
  return is_signed ? (ullong)((long long)(value << unused) >> unused) : value << unused >> unused;
}

/* Keeps in *nearest the string that a growing output would reach first. */
static const char *note_source(const char *to, const char *s, const char **nearest) {
  if (__llkind_same_object(to, s) && s >= to && (!*nearest || s < *nearest))
    *nearest = s;
  return s;
}

/* Handles the conversion after the % at format[*i], and leaves *i at its last character. */
static size_t put_conversion(PLACE, const char *format, size_t *i, va_list *arguments,
                             const char **nearest) {
  int flags = 0, precision = -1;
  for (++*i; flag_of(format[*i]); ++*i)
    flags |= flag_of(format[*i]);
  int width = next_number(format, i, arguments);
  if (format[*i] == '.') {
    ++*i;
    precision = next_number(format, i, arguments);
  }
  bool wide = format[*i] == 'l';
  size_t bytes = next_modifier(format, i);
  char c = format[*i], small = (char)lower_case(c);

#define PUT(kind, value) __llkind_put_##kind(to, size, at, value, c, flags, width, precision)
  if (c == 'd' || c == 'i' || c == 'u' || c == 'o' || small == 'x')
    return PUT(integer, next_integer(arguments, bytes, c == 'd' || c == 'i'));
  if (small == 'a' || within(small, 'e', 'g'))
    return PUT(float, va_arg(*arguments, double));
  if (c == 'c' && !wide)
    return PUT(char, va_arg(*arguments, unsigned));
  if (c == 's' && !wide) {
    const char *s = va_arg(*arguments, const char *);
    return PUT(string, precision == 0 ? s : note_source(to, s, nearest));
  }
  if (c == 'p')
    return PUT(pointer, va_arg(*arguments, const void *));
  if (c != '%')
    __llkind_unsupported("a conversion of printf that is invalid, wide, positional, %n or %m");
  return put_byte(to, size, at, '%');
}

static size_t put_all(char *to, size_t size, const char *format, va_list arguments) {
  va_list rest;
  va_copy(rest, arguments);
  size_t at = 0, i = 0;
  const char *nearest = NULL;
  for (; format[i]; i++) {
    if (format[i] == '%' && !__llkind_setting_same_abi)
      __llkind_unsupported("a printf format that is not a constant, on this target");
    at = format[i] == '%' ? put_conversion(to, size, at, format, &i, &rest, &nearest)
                          : put_byte(to, size, at, format[i]);
  }
  va_end(rest);
  require_apart(to, smaller(at + 1, size), format, i + 1);
  return nearest ? __llkind_require_unwritten(to, size, at, nearest, -1) : at;
}

int vsnprintf(char *to, size_t size, const char *format, va_list arguments) {
  return __llkind_end_text(to, size, put_all(to, size, format, arguments));
}

int vfprintf(FILE *stream, const char *format, va_list arguments) {
  return __llkind_end_output(stream, put_all(NULL, 0, format, arguments));
}

int vsprintf(char *to, const char *format, va_list arguments) {
  return vsnprintf(to, SIZE_MAX, format, arguments);
}

int vprintf(const char *format, va_list arguments) { return vfprintf(stdout, format, arguments); }

int vasprintf(char **result, const char *format, va_list arguments) {
  size_t size = put_all(NULL, 0, format, arguments) + 1;
  char *text = allocate(size);
  /* After a failure, only newer libraries store null. */
  if (text || either())
    *result = text;
  return text ? vsnprintf(text, size, format, arguments) : -1;
}

#define VARIADIC(name, parameters, call) \
  int name parameters {                  \
    va_list arguments;                   \
    va_start(arguments);                 \
    int result = call;                   \
    va_end(arguments);                   \
    return result;                       \
  }
VARIADIC(printf, (const char *format, ...), vprintf(format, arguments))
VARIADIC(fprintf, (FILE *stream, const char *format, ...), vfprintf(stream, format, arguments))
VARIADIC(sprintf, (char *to, const char *format, ...), vsprintf(to, format, arguments))
VARIADIC(snprintf, (char *to, size_t size, const char *format, ...),
         vsnprintf(to, size, format, arguments))
VARIADIC(asprintf, (char **to, const char *format, ...), vasprintf(to, format, arguments))

/* With _FORTIFY_SOURCE. The object's size is not needed, since every write is checked. */

VARIADIC(__printf_chk, (int, const char *format, ...), vprintf(format, arguments))
VARIADIC(__fprintf_chk, (FILE *stream, int, const char *format, ...),
         vfprintf(stream, format, arguments))
VARIADIC(__sprintf_chk, (char *to, int, size_t, const char *format, ...),
         vsprintf(to, format, arguments))
VARIADIC(__snprintf_chk, (char *to, size_t size, int, size_t, const char *format, ...),
         vsnprintf(to, size, format, arguments))

int __vprintf_chk(int, const char *format, va_list arguments) { return vprintf(format, arguments); }

int __vfprintf_chk(FILE *stream, int, const char *format, va_list arguments) {
  return vfprintf(stream, format, arguments);
}

int __vsprintf_chk(char *to, int, size_t, const char *format, va_list arguments) {
  return vsprintf(to, format, arguments);
}

int __vsnprintf_chk(char *to, size_t size, int, size_t, const char *format, va_list arguments) {
  return vsnprintf(to, size, format, arguments);
}
