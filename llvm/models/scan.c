/* The scanf family.
 *
 * When it is linked, a call with a constant format becomes a sequence of directives: those named
 * __llkind_match_* for a string, and __llkind_read_* for a stream. Each takes a position and
 * returns the next. A negative one says why the scan has stopped, and is passed on unchanged.
 * A conversion gets a width of 0 for none, and `stores` is false if it is suppressed with `*`.
 */
#include "number.h"
#include "stream.h"

enum { INPUT_ENDED = -1, MISMATCH = -2 };

int __llkind_end_scan(ssize_t at, int assigned) {
  return at == INPUT_ENDED && assigned == 0 ? EOF : assigned;
}

FILE *__llkind_standard_input(void) { return stdin; }

static void store_integer(void *to, int bytes, ullong value) {
  if (bytes == 1)
    *(uint8_t *)to = (uint8_t)value;
  else if (bytes == 2)
    *(uint16_t *)to = (uint16_t)value;
  else if (bytes == 4)
    *(uint32_t *)to = (uint32_t)value;
  else
    *(uint64_t *)to = value;
}

static void store_float(void *to, int bytes, double value) {
  if (bytes == sizeof(float))
    *(float *)to = (float)value;
  else
    *(double *)to = value;
}

static int base_of(int conversion) {
  return conversion == 'i' ? 0 : conversion == 'o' ? 8 : lower_case(conversion) == 'x' ? 16 : 10;
}

/* A set of characters is a bit for each. */
static bool in_set(const uchar *set, uchar c) { return set[c >> 3] >> (c & 7) & 1; }

static bool in_run(int conversion, const uchar *set, uchar c) {
  return conversion == 'c' || (conversion == 's' ? !is_space(c) : in_set(set, c));
}

#define CONVERSION_OF(source) source, ssize_t at, void *to, int stores, int conversion, int width

/* From a string: exact. */

/* glibc clears errno when it reads on at the end of its input. */
static bool meets_end(const char *text, ssize_t at) {
  if (text[at])
    return false;
  maybe_set_errno(0);
  return true;
}

ssize_t __llkind_match_space(const char *text, ssize_t at) {
  if (at < 0)
    return at;
  at += (ssize_t)count_spaces(text + at);
  meets_end(text, at);
  return at;
}

/* Stops at the end of the text. */
static ssize_t need_more(const char *text, ssize_t at) {
  return at >= 0 && meets_end(text, at) ? INPUT_ENDED : at;
}

ssize_t __llkind_match_byte(const char *text, ssize_t at, int c) {
  at = need_more(text, at);
  return at < 0 ? at : text[at] == (char)c ? at + 1 : MISMATCH;
}

ssize_t __llkind_match_count(CONVERSION_OF(const char *), int bytes) {
  (void)conversion, (void)width;
  if (at >= 0 && stores)
    store_integer(to, bytes, (ullong)at);
  return at;
}

ssize_t __llkind_match_integer(CONVERSION_OF(const char *text), int bytes) {
  at = need_more(text, __llkind_match_space(text, at));
  if (at < 0)
    return at;
  bool is_signed = conversion == 'd' || conversion == 'i';
  ullong most = (bytes > (int)sizeof(long) ? ULLONG_MAX : ULONG_MAX) >> is_signed;
  size_t limit = width ? (size_t)width : SIZE_MAX;
  int base = base_of(conversion);
  char *end;
  ullong value = parse_integer(text + at, limit, &end, base, most, is_signed ? SIGNED : 0);
  if (end == text + at)
    return MISMATCH;
  /* Libraries and their versions disagree on these. */
  if (base % 16 == 0 && value == 0 && (lower_case(*end) == 'x' || lower_case(*end) == 'b'))
    __llkind_unsupported("scanning 0b, or 0x without digits");
  if (stores) {
    require_apart(to, (size_t)bytes, text, (size_t)(end - text) + 1);
    store_integer(to, bytes, value);
  }
  return end - text;
}

ssize_t __llkind_match_float(CONVERSION_OF(const char *text), int bytes) {
  (void)conversion;
  at = need_more(text, __llkind_match_space(text, at));
  if (at < 0)
    return at;
  char *end;
  double value = parse_float(text + at, &end, bytes == sizeof(float));
  if (end == text + at)
    return MISMATCH;
  char next = (char)lower_case(*end);
  if ((width && end - (text + at) > width) || next == 'e' || (next == 'i' && is_infinite(value)))
    __llkind_unsupported("scanning a floating-point number that is cut short");
  if (stores) {
    require_apart(to, (size_t)bytes, text, (size_t)(end - text) + 1);
    store_float(to, bytes, value);
  }
  return end - text;
}

static size_t longest_run(int conversion, int width) {
  return width ? (size_t)width : conversion == 'c' ? 1 : PTRDIFF_MAX;
}

/* %c, %s and %[. */
ssize_t __llkind_match_run(CONVERSION_OF(const char *text), const uchar *set) {
  at = need_more(text, conversion == 's' ? __llkind_match_space(text, at) : at);
  if (at < 0)
    return at;
  size_t length = 0, most = longest_run(conversion, width);
  while (length < most && text[at + length] && in_run(conversion, set, (uchar)text[at + length]))
    length++;
  if (length == 0)
    return MISMATCH;
  if (stores) {
    require_apart(to, length + (conversion != 'c'), text, (size_t)at + length + 1);
    memmove(to, text + at, length);
    if (conversion != 'c')
      ((char *)to)[length] = 0;
  }
  return at + (ssize_t)length;
}

/* From a stream: any outcome that some input would give. The position stays 0 while all is well. */

/* Reading goes on to the first byte that does not fit, so even success may meet the end. */
static ssize_t any_outcome(FILE *stream, ssize_t at, bool may_mismatch) {
  if (at < 0)
    return at;
  __llkind_require_stream(stream);
  if (is_at_end(stream)) {
    maybe_set_errno(0);
    return INPUT_ENDED;
  }
  uchar choice = __llkind_arbitrary_uchar();
  if (choice >= UCHAR_MAX - 2 && !stop_input(stream))
    maybe_set_errno(0);
  if (choice == UCHAR_MAX)
    return INPUT_ENDED;
  return may_mismatch && (choice == UCHAR_MAX - 1 || choice == UCHAR_MAX - 3) ? MISMATCH : 0;
}

/* Only the byte that ungetc has pushed back is known. A directive that it does not fit leaves
 * it. */

#define STARTS_WITH_PUSHED(stream, at, skips_space) \
  (HAS_PUSHED_BYTE(stream) && (at) >= 0 && keeps_pushed(stream, skips_space))

static bool keeps_pushed(FILE *stream, bool skips_space) {
  if (skips_space && is_space(stream->pushed_byte))
    stream->has_pushed_byte = false;
  return stream->has_pushed_byte;
}

static ssize_t take_pushed(FILE *stream, bool fits) {
  stream->has_pushed_byte = !fits;
  return fits ? 0 : MISMATCH;
}

/* A digit is a number already, whereas a sign or the like still needs one. */
static ssize_t start_pushed_number(FILE *stream, bool is_number, bool may_start, int width) {
  if (take_pushed(stream, is_number | may_start) < 0 || (!is_number && width == 1))
    return MISMATCH;
  return width != 1 && any_outcome(stream, 0, true) < 0 && !is_number ? MISMATCH : 0;
}

ssize_t __llkind_read_space(FILE *stream, ssize_t at) {
  if (!STARTS_WITH_PUSHED(stream, at, true))
    any_outcome(stream, at, false);
  return at;
}

ssize_t __llkind_read_byte(FILE *stream, ssize_t at, int c) {
  if (STARTS_WITH_PUSHED(stream, at, false))
    return take_pushed(stream, stream->pushed_byte == (uchar)c);
  return any_outcome(stream, at, true);
}

/* The largest number that so many characters spell, or LLONG_MAX if it is about that or more. A
 * base of 0 stands for decimal, or hexadecimal after its prefix, which is ahead from 12 on. */
static long long largest_integer(int base, int length) {
  if (base == 10 || (base == 0 && length < 12))
    return length > 18 ? LLONG_MAX : (long long)powers_of_ten[length] - 1;
  long bits = base == 8 ? 3L * length : 4L * (base ? length : length - 2);
  return bits > 62 ? LLONG_MAX : (1LL << bits) - 1;
}

/* Any integer that `width` characters can spell. It is cut to the variable's size only
 * afterwards. */
static long long any_integer(int bytes, int base, int width) {
  if (width == 0)
    return bytes > 4 ? __llkind_arbitrary_llong()
           : bytes > (int)sizeof(int) ? __llkind_arbitrary_long() : __llkind_arbitrary_int();
  long long value = __llkind_arbitrary_llong(), most = largest_integer(base, width);
  return most == LLONG_MAX || (value <= most && value >= -largest_integer(base, width - 1))
      ? value : 0;
}

static ssize_t read_pushed_integer(FILE *stream, int base, int width, int bytes, long long *value) {
  int first = stream->pushed_byte, digit = digit_value((char)first);
  bool is_number = digit < (base ? base : 10);
  if (start_pushed_number(stream, is_number, first == '+' || first == '-', width) < 0)
    return MISMATCH;
  *value = width == 1 ? digit : any_integer(bytes, base, width);
  /* With enough digits, any start wraps around to any value of a type narrower than long. */
  if ((width || bytes >= (int)sizeof(long)) && *value != (is_number ? digit : 0))
    __llkind_approximate("scanning a number that starts with a byte from ungetc");
  /* Newer libraries refuse a 0x without digits. */
  return first == '0' && base % 16 == 0 && width != 1 && perhaps("scanning 0x") ? MISMATCH : 0;
}

ssize_t __llkind_read_integer(CONVERSION_OF(FILE *stream), int bytes) {
  int base = base_of(conversion);
  if (STARTS_WITH_PUSHED(stream, at, true)) {
    long long value;
    at = read_pushed_integer(stream, base, width, bytes, &value);
    if (at >= 0 && stores)
      store_integer(to, bytes, (ullong)value);
  } else {
    at = any_outcome(stream, at, true);
    if (at >= 0 && stores)
      store_integer(to, bytes, (ullong)any_integer(bytes, base, width));
  }
  if (__llkind_setting_sees_errors && at >= 0 &&
      (!width || largest_integer(base, width) >= LONG_MAX))
    maybe_set_errno(ERANGE);
  return at;
}

ssize_t __llkind_read_float(CONVERSION_OF(FILE *stream), int bytes) {
  (void)conversion;
  double value = __llkind_arbitrary_double();
  if (STARTS_WITH_PUSHED(stream, at, true)) {
    int c = lower_case(stream->pushed_byte);
    bool may_start = c == '+' || c == '-' || c == '.' || c == 'i' || c == 'n';
    /* A 0 may turn out to start 0x without digits. */
    at = start_pushed_number(stream, is_digit(c) && (c != '0' || either()),
        may_start || c == '0', width);
    if (at >= 0 && (!is_digit(c) || value != c - '0'))
      __llkind_approximate("scanning a number that starts with a byte from ungetc");
  } else {
    at = any_outcome(stream, at, true);
  }
  if (at < 0)
    return at;
  if (width && value != 0)
    __llkind_approximate("scanning a floating-point number with a width");
  if (stores)
    store_float(to, bytes, value);
  maybe_set_errno(ERANGE);
  return at;
}

ssize_t __llkind_read_run(CONVERSION_OF(FILE *stream), const uchar *set) {
  bool pushed = STARTS_WITH_PUSHED(stream, at, conversion == 's');
  if (__llkind_setting_pushes_back && pushed) {
    at = take_pushed(stream, in_run(conversion, set, stream->pushed_byte));
    if (longest_run(conversion, width) > 1)
      any_outcome(stream, at, false);
  } else {
    at = any_outcome(stream, at, conversion == '[');
  }
  if (at < 0 || !stores)
    return at;
  char *run = to;
  if (conversion == 'c' && width <= 1) {
    *run = (char)(pushed ? stream->pushed_byte : __llkind_arbitrary_uchar());
    return at;
  }
  size_t length = any_size(1, longest_run(conversion, width));
  require(__llkind_accessible(run, length + (conversion != 'c'), 1), "the input fits the buffer");
  for (size_t i = 0; i < length; i++) {
    run[i] = (char)__llkind_arbitrary_uchar();
    __llkind_assume(in_run(conversion, set, (uchar)run[i]));
  }
  if (__llkind_setting_pushes_back && pushed)
    *run = (char)stream->pushed_byte;
  if (conversion != 'c')
    end_input_at(run, length);
  return at;
}

/* The calls that are left. */

static int scan_unknown_format(void) {
  __llkind_unsupported("a scanf format that is not a constant, or has a rare conversion");
  return EOF;
}

#define UNSUPPORTED_SCAN(name, ...)                                \
  int name(__VA_ARGS__) { return scan_unknown_format(); }          \
  int __isoc99_##name(__VA_ARGS__) { return scan_unknown_format(); } \
  int __isoc23_##name(__VA_ARGS__) { return scan_unknown_format(); }
UNSUPPORTED_SCAN(scanf, const char *, ...)
UNSUPPORTED_SCAN(fscanf, FILE *, const char *, ...)
UNSUPPORTED_SCAN(sscanf, const char *, const char *, ...)
UNSUPPORTED_SCAN(vscanf, const char *, va_list)
UNSUPPORTED_SCAN(vfscanf, FILE *, const char *, va_list)
UNSUPPORTED_SCAN(vsscanf, const char *, const char *, va_list)
