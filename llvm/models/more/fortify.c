/* What glibc's headers call under _FORTIFY_SOURCE: the plain function, and the size that the
 * compiler found for the destination. The real ones abort where that is exceeded. */
#include "../stream.h"

static void *fitting(void *to, size_t length, size_t capacity) {
  require(length <= capacity, "the destination is large enough");
  if (length > capacity)
    abort();
  return to;
}

void *__memcpy_chk(void *to, const void *from, size_t length, size_t capacity) {
  return copy_apart(fitting(to, length, capacity), from, length);
}

void *__mempcpy_chk(void *to, const void *from, size_t length, size_t capacity) {
  return (char *)__memcpy_chk(to, from, length, capacity) + length;
}

void *__memmove_chk(void *to, const void *from, size_t length, size_t capacity) {
  return memmove(fitting(to, length, capacity), from, length);
}

void *__memset_chk(void *to, int c, size_t length, size_t capacity) {
  return memset(fitting(to, length, capacity), c, length);
}

void __explicit_bzero_chk(void *to, size_t length, size_t capacity) {
  __memset_chk(to, 0, length, capacity);
}

char *__strcpy_chk(char *to, const char *from, size_t capacity) {
  return __memcpy_chk(to, from, strlen(from) + 1, capacity);
}

char *__stpcpy_chk(char *to, const char *from, size_t capacity) {
  return (char *)__mempcpy_chk(to, from, strlen(from) + 1, capacity) - 1;
}

char *__stpncpy_chk(char *to, const char *from, size_t size, size_t capacity) {
  return stpncpy(fitting(to, size, capacity), from, size);
}

char *__strncpy_chk(char *to, const char *from, size_t size, size_t capacity) {
  __stpncpy_chk(to, from, size, capacity);
  return to;
}

char *__strncat_chk(char *to, const char *from, size_t limit, size_t capacity) {
  size_t used = strlen(to), length = strnlen(from, limit);
  return strncat(fitting(to, used + length + 1, capacity), from, limit);
}

char *__strcat_chk(char *to, const char *from, size_t capacity) {
  return __strncat_chk(to, from, SIZE_MAX, capacity);
}

char *__fgets_chk(char *line, size_t capacity, int size, FILE *stream) {
  return fgets(fitting(line, size < 0 ? 0 : (size_t)size, capacity), size, stream);
}

size_t __fread_chk(void *to, size_t capacity, size_t size, size_t count, FILE *stream) {
  return fread(fitting(to, size * count, capacity), size, count, stream);
}

ssize_t __read_chk(int file, void *to, size_t size, size_t capacity) {
  return read(file, fitting(to, size, capacity), size);
}

int __vasprintf_chk(char **to, int, const char *format, va_list arguments) {
  return vasprintf(to, format, arguments);
}

VARIADIC(__asprintf_chk, (char **to, int, const char *format, ...),
         vasprintf(to, format, arguments))
VARIADIC(__dprintf_chk, (int, int, const char *format, ...),
         vfprintf(__llkind_standard_other(), format, arguments))
MESSAGE(__syslog_chk, (int priority, int, const char *format, ...),
        vsyslog(priority, format, arguments))
