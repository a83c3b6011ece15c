/* The words of the tables of system calls.
 *
 * The files of this folder share structs and constants with the program, so they serve only Linux
 * on the processors where those agree. The system is an input: a call may fail with any errno, and
 * what it reports is arbitrary within its documented range.
 */
#ifndef LLKIND_TABLE_H
#define LLKIND_TABLE_H

#include "../stream.h"

/* A row: `checks` come first. Then the call fails with -1, or does what the last columns say and
 * returns the very last. */
#define CALL(type, name, parameters, checks, ...) \
  type name parameters {                          \
    checks;                                       \
    if (succeed_or_fail() != 0)                   \
      return (type)-1;                            \
    return (type)(__VA_ARGS__);                   \
  }

/* A row for a call that cannot fail. */
#define SURE(type, name, parameters, ...) \
  type name parameters { return (type)(__VA_ARGS__); }

#define NOTHING (void)0
#define STRING(s) (void)strlen(s)
#define READS(start, length) require_readable(start, length)
#define SENDS(start, length) require_sendable(start, length)
#define WRITES(start, length) require_writable(start, length)
/* For an argument that may be null. */
#define OPTIONAL(pointer, ...) ((pointer) ? (void)(__VA_ARGS__) : (void)0)

enum { EPERM = 1, EAGAIN = 11, EBUSY = 16, ENOSPC = 28, EDEADLK = 35, EILSEQ = 84 };
enum { EAFNOSUPPORT = 97, ETIMEDOUT = 110 };
enum { PATH_MAX = 4096, NAME_MAX = 255 };

typedef const char *path_t;
typedef unsigned socklen_t;

/* Also a struct timeval, where the second member counts microseconds. */
struct timespec {
  long seconds, fraction;
};

/* Writes any number of bytes up to `size`, and returns it. */
static inline size_t fill_some(void *to, size_t size) {
  size_t length = any_size(0, size);
  scramble(to, length);
  return length;
}

/* Writes any string of at most `longest` characters, which is empty only if `shortest` is 0. */
static inline char *fill_string(char *to, size_t shortest, size_t longest) {
  size_t length = any_size(shortest, longest);
  scramble(to, length);
  if (length > 0 && !to[0])
    to[0] = 'a';
  end_input_at(to, length);
  return to;
}

#endif
