/* The less common functions of string.h, stdlib.h, stdio.h and math.h. */
#include "../stream.h"

/* string.h */

char *strcasestr(const char *text, const char *part) {
  size_t length = strlen(part);
  for (size_t i = 0;; i++) {
    if (strncasecmp(text + i, part, length) == 0)
      return (char *)text + i;
    if (!text[i])
      return NULL;
  }
}

void *rawmemchr(const void *start, int c) { return memchr(start, c, SIZE_MAX); }

size_t strxfrm(char *to, const char *from, size_t size) {
  size_t length = strlen(from);
  require_apart(to, smaller(length + 1, size), from, length + 1);
  memmove(to, from, smaller(length + 1, size));
  return length;
}

void swab(const void *from, void *to, ssize_t length) {
  size_t pairs = length > 0 ? (size_t)length / 2 : 0;
  require_apart(to, 2 * pairs, from, 2 * pairs);
  for (size_t i = 0; i < pairs; i++) {
    ((char *)to)[2 * i] = ((const char *)from)[2 * i + 1];
    ((char *)to)[2 * i + 1] = ((const char *)from)[2 * i];
  }
}

char *strsignal(int number) { return strerror(~number); }

/* POSIX's strerror_r. */
int __xpg_strerror_r(int number, char *to, size_t size) {
  require_writable(to, size);
  bool fits = strlcpy(to, strerror(number), size) < size;
  /* A few numbers below the last are not in use. */
  if (!within(number, 0, LAST_ERRNO) || (number > ERANGE && perhaps("strerror_r")))
    return EINVAL;
  return fits ? 0 : ERANGE;
}

/* stdlib.h */

static bool is_bad_name(const char *name) {
  if (__llkind_setting_names_environ)
    __llkind_unsupported("changing the environment in a program that uses environ");
  if (name && *name && !strchr(name, '='))
    return false;
  errno = EINVAL;
  return true;
}

int setenv(const char *name, const char *value, int overwrite) {
  if (is_bad_name(name))
    return -1;
  if (!overwrite && getenv(name))
    return 0;
  char *copy = strdup(value);
  return copy && add_variable(name, copy) ? 0 : -1;
}

int unsetenv(const char *name) {
  if (is_bad_name(name))
    return -1;
  add_variable(name, NULL);
  return 0;
}

/* Left without a body, these would silently break what getenv takes for granted. */

int clearenv(void) {
  __llkind_unsupported("changing the environment by putenv or clearenv");
  return 0;
}

int putenv(char *) { return clearenv(); }

/* It hides the environment from a privileged program. */
char *secure_getenv(const char *name) {
  static enum { UNDECIDED, ORDINARY, PRIVILEGED } program;
  if (program == UNDECIDED)
    program = either() ? ORDINARY : PRIVILEGED;
  char *value = getenv(name);
  return program == ORDINARY ? value : NULL;
}

int system(const char *command) {
  if (!command)
    return either();
  return use_path(command) == 0 ? any_status() : -1;
}

void *valloc(size_t size) { return memalign(4096, size); }
long mrand48(void) { return (int32_t)__llkind_arbitrary_long(); }
uint32_t arc4random(void) { return (uint32_t)__llkind_arbitrary_long(); }
uint32_t arc4random_uniform(uint32_t bound) {
  return bound ? (uint32_t)any_number(0, bound - 1) : 0;
}
void arc4random_buf(void *to, size_t size) { scramble(to, size); }

/* stdio.h. With one thread, no stream needs its lock. */

void flockfile(FILE *stream) { __llkind_require_stream(stream); }
void funlockfile(FILE *stream) { __llkind_require_stream(stream); }
int ftrylockfile(FILE *stream) { return __llkind_require_stream(stream), 0; }
void setlinebuf(FILE *stream) { __llkind_require_stream(stream); }
FILE *tmpfile64(void) { return tmpfile(); }

#define UNLOCKED(type, name, parameters, ...) \
  type name##_unlocked parameters { return name(__VA_ARGS__); }
UNLOCKED(int, feof, (FILE *stream), stream)
UNLOCKED(int, ferror, (FILE *stream), stream)
UNLOCKED(int, fflush, (FILE *stream), stream)
UNLOCKED(int, fileno, (FILE *stream), stream)
UNLOCKED(int, fgetc, (FILE *stream), stream)
UNLOCKED(int, fputc, (int c, FILE *stream), c, stream)
UNLOCKED(int, fputs, (const char *s, FILE *stream), s, stream)
UNLOCKED(char *, fgets, (char *line, int size, FILE *stream), line, size, stream)
UNLOCKED(size_t, fread, (void *to, size_t size, size_t n, FILE *stream), to, size, n, stream)
UNLOCKED(size_t, fwrite, (const void *from, size_t size, size_t n, FILE *stream), from, size, n,
    stream)

/* Left without a body, these would silently keep their buffers as they were. */

FILE *open_memstream(char **, size_t *) {
  __llkind_unsupported("a stream in memory");
  return NULL;
}

FILE *fmemopen(void *, size_t, const char *) { return open_memstream(NULL, NULL); }

int fseeko64(FILE *stream, long long, int origin) { return fseek(stream, 0, origin); }
long long ftello64(FILE *stream) { return ftell(stream) < 0 ? -1 : any_number(0, LLONG_MAX); }

int vdprintf(int, const char *format, va_list arguments) {
  return vfprintf(__llkind_standard_other(), format, arguments);
}

VARIADIC(dprintf, (int file, const char *format, ...), vdprintf(file, format, arguments))

/* math.h */

/* glibc misses many results of these three that need no rounding, such as cbrt(27) and tgamma(10). */

static double exact_cbrt(double x) {
  bool is_power = magnitude(x) >= 1 && is_finite(x) && magnitude(fraction_of(x)) == 0.5;
  bool is_cube = is_power && (exponent_of(x) - 1) % 3 == 0;
  return is_cube ? with_sign_of(power_of_two((exponent_of(x) - 1) / 3), x) : at_zero_and_infinity(x);
}

UNARY(cbrt, false, exact_cbrt(x), x < 0 ? -DBL_MAX : 0, x < 0 ? 0 : DBL_MAX)
UNARY(tgamma, x < 0 && is_whole(x), x == 0 ? pole(x) : at_infinity(x, x, x), x > 0 ? 0 : -UNBOUNDED, UNBOUNDED)
UNARY(exp10, false, exact_exp(x), 0, UNBOUNDED)
UNARY(asinh, false, at_zero_and_infinity(x), -711, 711)
UNARY(acosh, x < 1, x == 1 ? 0 : at_infinity(x, x, x), 0, 711)
UNARY(atanh, magnitude(x) > 1, magnitude(x) == 1 ? pole(x) : at_zero(x), -19, 19)
UNARY(erfc, false, at_infinity(x, 2, 0), 0, 2)
