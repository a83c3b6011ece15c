/* What the models of the C library are built from.
 *
 * A model must allow every behaviour of the real function. Where it allows more, it first calls
 * __llkind_approximate, so that a failure which follows is not reported as certain. Loads and
 * stores need no checks of their own: llkind checks each, and reports it at the user's call.
 * Loops count an index upward, since invariants have to be inferred for them.
 *
 * The build compiles the files as one, with -fwrapv: those of this folder, then those of `more`,
 * then those of `linux`. Each may use what an earlier folder defines. Where the standard leaves a
 * choice that programs can see, the models do as glibc does in the "C" locale.
 */
#ifndef LLKIND_MODEL_H
#define LLKIND_MODEL_H

#include <float.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef ptrdiff_t ssize_t;
typedef unsigned char uchar;
typedef unsigned long long ullong;

/* Primitives, which llkind gives their meaning. */
void __llkind_check(int holds, const char *kind, const char *description);
void __llkind_assume(int holds);
void __llkind_unsupported(const char *what);
void __llkind_approximate(const char *what);
/* The mode has its number of FLT_ROUNDS. */
void __llkind_set_rounding(int mode);
int __llkind_accessible(const void *start, size_t length, int write);
int __llkind_freeable(const void *block);
size_t __llkind_object_size(const void *inside);
int __llkind_same_object(const void *a, const void *b);
/* For the uninit check: the call depends on each of these bytes, though the model reads none. */
void __llkind_use_bytes(const void *start, size_t length);
/* Reads a byte that the real function does not, and that may thus be uninitialised. */
char __llkind_peek(const char *byte);
/* One read-only object with arbitrary contents, the same at each call. */
const void *__llkind_unknown_constant(size_t size);
uchar __llkind_arbitrary_uchar(void);
int __llkind_arbitrary_int(void);
long __llkind_arbitrary_long(void);
long long __llkind_arbitrary_llong(void);
double __llkind_arbitrary_double(void);
void *malloc(size_t size);
/* As malloc, but the block may lie where the next one to be freed does. */
void *__llkind_allocate_replacement(size_t size);
void *calloc(size_t count, size_t size);
void *aligned_alloc(size_t alignment, size_t size);
void free(void *block);
_Noreturn void abort(void);
_Noreturn void exit(int status);
_Noreturn void _Exit(int status);

/* Facts about the program, which get their values when the models are linked to it. */
extern const int __llkind_setting_big_endian;
/* Its calling convention is the one that the models were compiled for, so va_arg works. */
extern const int __llkind_setting_same_abi;
/* It can notice a failure of input or output through errno or ferror. */
extern const int __llkind_setting_sees_errors;
/* It can notice a failure of output, in that way or by a result. */
extern const int __llkind_setting_sees_output_fail;
/* It reads lines or words from a stream. */
extern const int __llkind_setting_reads_text;
/* It calls ungetc. */
extern const int __llkind_setting_pushes_back;
/* It gives a stream a buffer of its own. */
extern const int __llkind_setting_lends_buffers;
/* It has the types and the constants that the folder `linux` relies on. */
extern const int __llkind_setting_linux;
/* Its headers may lay out a FILE as newlib and the BSDs do. */
extern const int __llkind_setting_bsd_streams;
/* It calls getopt. */
extern const int __llkind_setting_reads_options;
/* It names a variable that tzset sets. */
extern const int __llkind_setting_reads_zone;
/* It names environ, through which it may change the environment. */
extern const int __llkind_setting_names_environ;
/* It may set the rounding mode. */
extern const int __llkind_setting_changes_rounding;
/* It is for Linux, and its floats are those of the processor. */
extern const int __llkind_setting_has_rounding_modes;
/* Its processor is an x86, or a RISC-V. */
extern const int __llkind_setting_x86, __llkind_setting_riscv;

#define memcpy __builtin_memcpy
#define memmove __builtin_memmove
#define memset __builtin_memset

/* Macros, since a description must be a constant at the primitive's call. */
#define require(holds, description) __llkind_check(holds, "memory", description)
#define require_readable(start, length) \
  require(__llkind_accessible(start, length, 0), "the bytes to read lie in one live object")
/* For bytes that leave the program. */
#define require_sendable(start, length) \
  (require_readable(start, length), __llkind_use_bytes(start, length))
#define require_writable(start, length) \
  require(__llkind_accessible(start, length, 1), "the buffer is as large as the call says")

/* A choice that the real function may not have. The other branch must be one that it surely has,
 * so that a failure which needs no more than that is still reported. */
#define perhaps(what) (either() && (__llkind_approximate(what), true))

#define EOF (-1)
enum { EINTR = 4, ENOMEM = 12, EISDIR = 21, EINVAL = 22, EDOM = 33, ERANGE = 34, EOVERFLOW = 75 };
enum { LAST_ERRNO = 133 };
extern int __llkind_errno;
#define errno __llkind_errno

size_t strlen(const char *s);
size_t strnlen(const char *s, size_t limit);
void *realloc(void *block, size_t size);
char *strerror(int error);

static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static inline bool either(void) { return __llkind_arbitrary_uchar() & 1; }

/* Any value from low to high. Clamping, unlike assuming, lets no sampled run go to waste. */
static inline size_t any_size(size_t low, size_t high) {
  size_t value = (size_t)__llkind_arbitrary_long();
  return value < low ? low : smaller(value, high);
}

static inline long long clamp(long long value, long long low, long long high) {
  return value < low ? low : value > high ? high : value;
}

static inline long long any_number(long long low, long long high) {
  return clamp(__llkind_arbitrary_llong(), low, high);
}

static inline void set_any_errno(void) {
  if (__llkind_setting_sees_errors)
    errno = (int)any_size(1, __llkind_setting_linux ? LAST_ERRNO : INT_MAX);
}

/* Systems agree on the numbers only up to ERANGE. */
static inline void report_overflow(void) {
  if (__llkind_setting_linux)
    errno = EOVERFLOW;
  else
    set_any_errno();
}

static inline void maybe_set_errno(int error) {
  if (__llkind_setting_sees_errors && either())
    errno = error;
}

/* The usual result of a call that the system may refuse. */
static inline int succeed_or_fail(void) {
  if (either())
    return 0;
  set_any_errno();
  return -1;
}

static inline void *allocate(size_t size) {
  void *block = malloc(size);
  if (!block)
    errno = ENOMEM;
  return block;
}

/* A block that the program is to give back by another function than free. It starts inside its
 * allocation, so that free refuses it. */
enum { HANDLE_OFFSET = 8 };

static inline void *open_handle(size_t size) {
  char *block = succeed_or_fail() == 0 ? allocate(HANDLE_OFFSET + size) : NULL;
  return block ? block + HANDLE_OFFSET : NULL;
}

static inline void close_handle(void *handle) { free((char *)handle - HANDLE_OFFSET); }

/* For parameters that are declared `restrict`: what is written through one is not read through
 * the other. */
static inline void require_apart(const void *to, size_t written, const void *from, size_t read) {
  if (__llkind_same_object(to, from)) {
    const char *a = to, *b = from;
    require((a + written <= b) | (b + read <= a) | (written == 0) | (read == 0),
            "source and destination do not overlap");
  }
}

static inline void *copy_apart(void *to, const void *from, size_t length) {
  require_apart(to, length, from, length);
  return memmove(to, from, length);
}

/* Gives bytes arbitrary values without a loop: a fresh block has them. */
static inline void scramble(void *start, size_t length) {
  if (length > 0)
    memcpy(start, __builtin_alloca(length), length);
}

/* A scan of a string is safe if there is a NUL somewhere, which no simple invariant says. So the
 * models remember where they last put one: in text that was read, and in text that they made. A
 * scan tests these guesses, and where one is right, it bounds the loop without changing its result.
 * Programs that read no text go without, since a wrong guess may look at uninitialised bytes. */
static size_t latest_input_end, latest_output_end;

static inline void end_input_at(char *s, size_t length) {
  s[length] = 0;
  latest_input_end = length;
}

static inline void note_output_end(size_t length) {
  if (__llkind_setting_reads_text)
    latest_output_end = length;
}

static inline bool ends_at(const char *s, size_t i) {
  return i != SIZE_MAX && __llkind_accessible(s, i + 1, 0) && __llkind_peek(s + i) == 0;
}

/* The arguments of getopt's options lie in one text, which ends with a NUL here. */
static const char *end_of_arguments;

/* The index of some NUL in the string's object, or SIZE_MAX. */
static inline size_t known_end(const char *s) {
  if (!__llkind_setting_reads_text)
    return SIZE_MAX;
  if (__llkind_setting_reads_options && __llkind_same_object(s, end_of_arguments) &&
      ends_at(s, (size_t)(end_of_arguments - s)))
    return (size_t)(end_of_arguments - s);
  if (ends_at(s, latest_input_end))
    return latest_input_end;
  return ends_at(s, latest_output_end) ? latest_output_end : SIZE_MAX;
}

/* Whether index i is before the known end. Folds to true in a program that reads no text. */
#define BEFORE(i, end) (!__llkind_setting_reads_text || (i) < (end))
/* The index at which such a loop has stopped, in a form that needs no invariant to be bounded. */
#define STOPPED_AT(i, end) (BEFORE(i, end) ? (i) : (end))

static inline bool within(int c, int first, int last) { return (c >= first) & (c <= last); }
static inline bool is_digit(int c) { return within(c, '0', '9'); }
static inline bool is_space(int c) { return (c == ' ') | within(c, '\t', '\r'); }
static inline int lower_case(int c) { return within(c, 'A', 'Z') ? c + ('a' - 'A') : c; }

/* Linux counts time in 64-bit nanoseconds, and its clocks cannot be set to before 1970. */
#define LAST_SECOND (LLONG_MAX / 1000000000)

/* A macro, so that what it guards is left out of a program that keeps the mode. */
#define ROUNDS_TO_NEAREST (!__llkind_setting_changes_rounding || __builtin_flt_rounds() == 1)

static inline uint64_t bits_of(double x) { return __builtin_bit_cast(uint64_t, x); }
static inline double from_bits(uint64_t bits) { return __builtin_bit_cast(double, bits); }
static inline double magnitude(double x) { return __builtin_fabs(x); }
static inline bool is_negative(double x) { return bits_of(x) >> 63; }
static inline bool is_nan(double x) { return x != x; }
static inline bool is_infinite(double x) { return magnitude(x) > DBL_MAX; }
static inline bool is_finite(double x) { return magnitude(x) <= DBL_MAX; }

/* Those that a double holds exactly. */
static const double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

#endif
