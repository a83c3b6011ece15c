/* Runs the library models natively, beside the real library.
 *
 * Every symbol that the compiled models define has the prefix `model_`. Inputs are seeded random ones.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The model of a function, with the type of the real one. */
#define MODEL(name)                         \
  ({                                        \
    extern __typeof__(name) model_##name;   \
    model_##name;                           \
  })

#define EXPECT(holds, ...)                                      \
  do {                                                          \
    if (!(holds)) {                                             \
      printf("%s:%d: not %s, for ", __FILE__, __LINE__, #holds); \
      printf(__VA_ARGS__);                                      \
      exit(1);                                                  \
    }                                                           \
  } while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(array) (array)[below(COUNT(array))]
#define REPEAT(times) for (int round = 0; round < (times); round++)

extern int model___llkind_errno;
/* Set by the primitives, and cleared by the tests. */
extern bool approximated, unsupported, check_failed;
/* The largest number of bytes that a model has asked about. */
extern size_t largest_access;

#define CLEAR() (errno = model___llkind_errno = 0, approximated = false)

/* The sign and payload of a NaN are left open. */
#define identical(a, b)                                                          \
  ({                                                                             \
    volatile __auto_type first = (a);                                            \
    volatile __auto_type second = (b);                                           \
    first != first ? second != second                                            \
                   : first == second && !signbit(first * 1.0f) == !signbit(second * 1.0f); \
  })

uint64_t random_bits(void);
size_t below(size_t bound);
double random_double(void);
/* Up to `most` characters of the alphabet, and a NUL. */
void random_text(char *to, size_t most, const char *alphabet);
/* The next arbitrary values are these, and then random ones. */
void script(const long long *values, size_t count);

void test_text(void);
void test_numbers(void);
void test_mathematics(void);
void test_formats(void);
void test_streams(void);
void test_calendar(void);
void test_posix(void);
