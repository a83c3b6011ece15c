/* wchar.h and wctype.h. In the "C" locale only ASCII has classes, cases and a multibyte form. */
#include "table.h"

typedef unsigned wint_t;
#define WEOF ((wint_t)-1)

/* A count that would wrap around is one that no object has room for. */
static size_t wide_bytes(size_t count) { return total_size(sizeof(wchar_t), count); }

size_t wcsnlen(const wchar_t *s, size_t limit) {
  size_t length = 0;
  while (length < limit && s[length])
    length++;
  return length;
}

/* Copying */

SURE(wchar_t *, wmemcpy, (wchar_t *to, const wchar_t *from, size_t n),
     copy_apart(to, from, wide_bytes(n)))
SURE(wchar_t *, wmempcpy, (wchar_t *to, const wchar_t *from, size_t n), wmemcpy(to, from, n) + n)
SURE(wchar_t *, wmemmove, (wchar_t *to, const wchar_t *from, size_t n),
     memmove(to, from, wide_bytes(n)))
SURE(wchar_t *, wcscpy, (wchar_t *to, const wchar_t *from), wmemcpy(to, from, wcslen(from) + 1))
SURE(wchar_t *, wcpcpy, (wchar_t *to, const wchar_t *from),
     wmempcpy(to, from, wcslen(from) + 1) - 1)
SURE(wchar_t *, wcscat, (wchar_t *to, const wchar_t *from), wcscpy(to + wcslen(to), from), to)

wchar_t *wmemset(wchar_t *to, wchar_t c, size_t count) {
  WRITES(to, wide_bytes(count));
  if (c == 0)
    return memset(to, 0, wide_bytes(count));
  for (size_t i = 0; i < count; i++)
    to[i] = c;
  return to;
}

wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t size) {
  size_t length = wcsnlen(from, size);
  require_apart(to, wide_bytes(size), from, wide_bytes(smaller(length + 1, size)));
  memset(wmemmove(to, from, length) + length, 0, wide_bytes(size - length));
  return to;
}

wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t limit) {
  wchar_t *end = to + wcslen(to);
  size_t length = wcsnlen(from, limit);
  require_apart(end, wide_bytes(length + 1), from, wide_bytes(smaller(length + 1, limit)));
  wmemmove(end, from, length)[length] = 0;
  return to;
}

wchar_t *wcsdup(const wchar_t *s) {
  size_t size = wide_bytes(wcslen(s) + 1);
  wchar_t *copy = allocate(size);
  return copy ? memcpy(copy, s, size) : NULL;
}

/* Comparing. Only the sign of the result is specified, and wchar_t is unsigned on ARM. */

static int wide_order(wchar_t a, wchar_t b) {
  if (!__llkind_setting_x86 && (a < 0) != (b < 0) && either())
    return a < b ? 1 : -1;
  return (a > b) - (a < b);
}

int wmemcmp(const wchar_t *a, const wchar_t *b, size_t count) {
  READS(a, wide_bytes(count));
  READS(b, wide_bytes(count));
  for (size_t i = 0; i < count; i++)
    if (a[i] != b[i])
      return wide_order(a[i], b[i]);
  return 0;
}

int wcsncmp(const wchar_t *a, const wchar_t *b, size_t limit) {
  for (size_t i = 0; i < limit; i++)
    if (a[i] != b[i] || !a[i])
      return wide_order(a[i], b[i]);
  return 0;
}

int wcsncasecmp(const wchar_t *a, const wchar_t *b, size_t limit) {
  for (size_t i = 0; i < limit; i++)
    if (lower_case(a[i]) != lower_case(b[i]) || !a[i])
      return lower_case(a[i]) - lower_case(b[i]);
  return 0;
}

SURE(int, wcscmp, (const wchar_t *a, const wchar_t *b), wcsncmp(a, b, SIZE_MAX))
SURE(int, wcscoll, (const wchar_t *a, const wchar_t *b), wcscmp(a, b))
SURE(int, wcscasecmp, (const wchar_t *a, const wchar_t *b), wcsncasecmp(a, b, SIZE_MAX))

/* Searching */

wchar_t *wmemchr(const wchar_t *s, wchar_t c, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (s[i] == c)
      return (wchar_t *)s + i;
  return NULL;
}

wchar_t *wcschr(const wchar_t *s, wchar_t c) {
  size_t i = 0;
  while (s[i] && s[i] != c)
    i++;
  return s[i] == c ? (wchar_t *)s + i : NULL;
}

wchar_t *wcsrchr(const wchar_t *s, wchar_t c) {
  size_t length = wcslen(s);
  for (size_t i = 0; i <= length; i++)
    if (s[length - i] == c)
      return (wchar_t *)s + (length - i);
  return NULL;
}

size_t wcsspn(const wchar_t *s, const wchar_t *accepted) {
  size_t i = 0;
  while (s[i] && wcschr(accepted, s[i]))
    i++;
  return i;
}

size_t wcscspn(const wchar_t *s, const wchar_t *rejected) {
  size_t i = 0;
  while (s[i] && !wcschr(rejected, s[i]))
    i++;
  return i;
}

wchar_t *wcspbrk(const wchar_t *s, const wchar_t *wanted) {
  const wchar_t *found = s + wcscspn(s, wanted);
  return *found ? (wchar_t *)found : NULL;
}

wchar_t *wcsstr(const wchar_t *text, const wchar_t *part) {
  size_t length = wcslen(part);
  for (size_t i = 0;; i++) {
    if (wcsncmp(text + i, part, length) == 0)
      return (wchar_t *)text + i;
    if (!text[i])
      return NULL;
  }
}

wchar_t *wcstok(wchar_t *s, const wchar_t *separators, wchar_t **rest) {
  wchar_t *token = s ? s : *rest;
  if (!token) {
    errno = EINVAL;
    return NULL;
  }
  token += wcsspn(token, separators);
  wchar_t *end = wcspbrk(token, separators);
  *rest = end ? end + 1 : NULL;
  if (end)
    *end = 0;
  return *token ? token : NULL;
}

/* Classes */

#define WIDE_CLASS(name) SURE(int, isw##name, (wint_t c), c < 128 ? is##name((int)c) : 0)
WIDE_CLASS(alnum) WIDE_CLASS(alpha) WIDE_CLASS(blank) WIDE_CLASS(cntrl) WIDE_CLASS(digit)
WIDE_CLASS(graph) WIDE_CLASS(lower) WIDE_CLASS(print) WIDE_CLASS(punct) WIDE_CLASS(space)
WIDE_CLASS(upper) WIDE_CLASS(xdigit)

SURE(wint_t, towlower, (wint_t c), c < 128 ? (wint_t)tolower((int)c) : c)
SURE(wint_t, towupper, (wint_t c), c < 128 ? (wint_t)toupper((int)c) : c)
SURE(int, wcwidth, (wchar_t c), c == 0 ? 0 : within(c, ' ', '~') ? 1 : -1)

/* Conversions. Libraries and their versions disagree on what lies beyond ASCII, but may refuse
 * it. */

SURE(size_t, __ctype_get_mb_cur_max, (void), 1)
SURE(int, mbsinit, (const int *state), !state || *state == 0)

static bool widen(wchar_t *to, uchar c) {
  if (c > 127 && either()) {
    errno = EILSEQ;
    return false;
  }
  if (c > 127)
    __llkind_approximate("converting a byte beyond ASCII to a wide character");
  if (to)
    *to = c > 127 ? __llkind_arbitrary_int() : c;
  return true;
}

static bool narrow(char *to, wchar_t c) {
  if (!within(c, 0, 127) && either()) {
    errno = EILSEQ;
    return false;
  }
  if (!within(c, 0, 127))
    __llkind_approximate("converting a wide character beyond ASCII to a byte");
  if (to)
    *to = (char)c;
  return true;
}

wint_t btowc(int c) {
  wchar_t wide;
  return c != EOF && widen(&wide, (uchar)c) ? (wint_t)wide : WEOF;
}

SURE(int, wctob, (wint_t c), c != WEOF && narrow(NULL, (wchar_t)c) ? (uchar)c : EOF)

size_t mbrtowc(wchar_t *to, const char *s, size_t size, void *state) {
  OPTIONAL(state, WRITES(state, 2 * sizeof(int)));
  if (!s)
    return 0;
  return size == 0 ? (size_t)-2 : widen(to, (uchar)*s) ? *s != 0 : (size_t)-1;
}

size_t wcrtomb(char *to, wchar_t c, void *state) {
  OPTIONAL(state, WRITES(state, 2 * sizeof(int)));
  return !to || narrow(to, c) ? 1 : (size_t)-1;
}

SURE(size_t, mbrlen, (const char *s, size_t size, void *state), mbrtowc(NULL, s, size, state))
SURE(int, mbtowc, (wchar_t *to, const char *s, size_t size),
     s && *s && !size ? (size_t)-1 : mbrtowc(to, s, size ? size : 1, NULL))
SURE(int, mblen, (const char *s, size_t size), mbtowc(NULL, s, size))
SURE(int, wctomb, (char *to, wchar_t c), to ? wcrtomb(to, c, NULL) : 0)

size_t mbstowcs(wchar_t *to, const char *from, size_t size) {
  size_t length = to ? strnlen(from, size) : strlen(from), count =
      to ? smaller(length + 1, size) : length;
  OPTIONAL(to, WRITES(to, wide_bytes(count)), require_apart(to, wide_bytes(count), from, count));
  for (size_t i = 0; i < count; i++)
    if (!widen(to ? to + i : NULL, (uchar)from[i]))
      return (size_t)-1;
  return length;
}

size_t wcstombs(char *to, const wchar_t *from, size_t size) {
  size_t length = to ? wcsnlen(from, size) : wcslen(from), count =
      to ? smaller(length + 1, size) : length;
  OPTIONAL(to, WRITES(to, count), require_apart(to, count, from, wide_bytes(count)));
  for (size_t i = 0; i < count; i++)
    if (!narrow(to ? to + i : NULL, from[i]))
      return (size_t)-1;
  return length;
}

/* Numbers are parsed from a narrow copy, in which all beyond ASCII is a byte that ends a number. */

static void narrow_copy(char *to, const wchar_t *from, size_t size) {
  for (size_t i = 0; i < size; i++)
    to[i] = within(from[i], 0, 127) ? (char)from[i] : '?';
}

#define WIDE_NUMBER(type, name, parameters, ...)       \
  type wcs##name parameters {                          \
    char copy[wcslen(s) + 1], *stop = copy;            \
    narrow_copy(copy, s, sizeof copy);                 \
    type value = str##name(copy, &stop __VA_OPT__(,) __VA_ARGS__); \
    OPTIONAL(end, *end = (wchar_t *)s + (stop - copy)); \
    return value;                                      \
  }
WIDE_NUMBER(long, tol, (const wchar_t *s, wchar_t **end, int base), base)
WIDE_NUMBER(long long, toll, (const wchar_t *s, wchar_t **end, int base), base)
WIDE_NUMBER(unsigned long, toul, (const wchar_t *s, wchar_t **end, int base), base)
WIDE_NUMBER(ullong, toull, (const wchar_t *s, wchar_t **end, int base), base)
WIDE_NUMBER(double, tod, (const wchar_t *s, wchar_t **end))
WIDE_NUMBER(float, tof, (const wchar_t *s, wchar_t **end))

/* Streams. A wide character is one byte there. */

wint_t fgetwc(FILE *stream) {
  int c = fgetc(stream);
  wchar_t wide;
  if (c == EOF || widen(&wide, (uchar)c))
    return c == EOF ? WEOF : (wint_t)wide;
  raise_flags(stream, ERROR_SEEN);
  return WEOF;
}

wchar_t *fgetws(wchar_t *line, int size, FILE *stream) {
  if (size <= 0)
    return NULL;
  WRITES(line, wide_bytes((size_t)size));
  size_t length = 0;
  for (wint_t c = 0; length < (size_t)size - 1 && c != '\n'; length++) {
    c = fgetwc(stream);
    if (c == WEOF && (length == 0 || (ferror(stream) && either())))
      return NULL;
    if (c == WEOF)
      break;
    line[length] = (wchar_t)c;
  }
  line[length] = 0;
  return line;
}

SURE(wint_t, getwc, (FILE *stream), fgetwc(stream))
SURE(wint_t, getwchar, (void), fgetwc(stdin))
SURE(wint_t, fputwc, (wchar_t c, FILE *stream), output_fails(stream) ? WEOF : (wint_t)c)
SURE(wint_t, putwc, (wchar_t c, FILE *stream), fputwc(c, stream))
SURE(wint_t, putwchar, (wchar_t c), fputwc(c, stdout))
SURE(int, fputws, (const wchar_t *s, FILE *stream), wcslen(s), output_fails(stream) ? EOF : 1)

/* swprintf. The text of conversions is unknown, and those that follow a pointer are not
 * modelled. */

static bool reads_pointers(const wchar_t *format) {
  bool inside = false;
  for (size_t i = 0; format[i]; i++) {
    wchar_t c = format[i];
    if (inside && (c == 's' || c == 'S' || c == 'n'))
      return true;
    bool modifies = c == 'h' || c == 'l' || c == 'L' || c == 'q' || c == 'j' || c == 'z' ||
                    c == 'Z' || c == 't' || c == 'I' || c == 'w' || !iswalpha((wint_t)c);
    inside = c == '%' ? !inside : inside && modifies;
  }
  return false;
}

/* Returns the length of the text. */
static size_t measure_wide_format(const wchar_t *format) {
  if (reads_pointers(format))
    __llkind_unsupported("%s or %n in a wide format");
  if (!wcschr(format, '%'))
    return wcslen(format);
  __llkind_approximate("the text of a wide format");
  return any_size(0, INT_MAX);
}

int vswprintf(wchar_t *to, size_t size, const wchar_t *format, va_list) {
  WRITES(to, wide_bytes(size));
  size_t length = measure_wide_format(format);
  bool literal = !wcschr(format, '%');
  if (length >= size || (!literal && either())) {
    scramble(to, wide_bytes(size));
    maybe_set_errno((int)any_size(1, LAST_ERRNO));
    return -1;
  }
  if (literal)
    wcscpy(to, format);
  else
    scramble(to, wide_bytes(length));
  to[length] = 0;
  return (int)length;
}

VARIADIC(swprintf, (wchar_t *to, size_t n, const wchar_t *format, ...),
    vswprintf(to, n, format, arguments))
