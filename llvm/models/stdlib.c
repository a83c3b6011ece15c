/* stdlib.h, but for the conversions from text. */
#include "model.h"

int strcmp(const char *a, const char *b);

/* Allocation */

/* The result is a new object even if it keeps the address: C makes the old pointer invalid. */
void *realloc(void *block, size_t size) {
  require(__llkind_freeable(block), "what is freed is null or a live allocated block");
  if (block && size == 0) {
    free(block);
    return NULL;
  }
  void *moved = __llkind_allocate_replacement(size);
  if (!moved) {
    errno = ENOMEM;
  } else if (block) {
    memcpy(moved, block, smaller(size, __llkind_object_size(block)));
    free(block);
  }
  return moved;
}

void *reallocarray(void *block, size_t count, size_t size) {
  size_t total;
  if (!__builtin_mul_overflow(count, size, &total))
    return realloc(block, total);
  errno = ENOMEM;
  return NULL;
}

void *memalign(size_t alignment, size_t size) {
  void *block = aligned_alloc(alignment, size);
  if (!block)
    errno = ENOMEM;
  return block;
}

int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1)))
    return EINVAL;
  void *block = memalign(alignment, size);
  if (!block)
    return ENOMEM;
  *result = block;
  return 0;
}

/* Arithmetic */

#define ABSOLUTE(name, type, least)                                          \
  type name(type x) {                                                        \
    __llkind_check(x != least, "overflow", "the absolute value is in range"); \
    return x < 0 ? -x : x;                                                   \
  }
ABSOLUTE(abs, int, INT_MIN)
ABSOLUTE(labs, long, LONG_MIN)
ABSOLUTE(llabs, long long, LLONG_MIN)
ABSOLUTE(imaxabs, intmax_t, INTMAX_MIN)

#define DIVISION(name, type, least)                                            \
  struct name {                                                                \
    type quot, rem;                                                            \
  } name(type a, type b) {                                                     \
    __llkind_check(b != 0, "div-zero", "the divisor is not zero");             \
    __llkind_check(a != least || b != -1, "overflow", "the quotient is in range"); \
    return (struct name){a / b, a % b};                                        \
  }
DIVISION(div, int, INT_MIN)
DIVISION(ldiv, long, LONG_MIN)
DIVISION(lldiv, long long, LLONG_MIN)
DIVISION(imaxdiv, intmax_t, INTMAX_MIN)

/* Random numbers are inputs: any sequence may come, whatever the seed. */

int rand(void) { return __llkind_arbitrary_int() & INT_MAX; }
long random(void) { return __llkind_arbitrary_long() & INT32_MAX; }
long lrand48(void) { return random(); }
void srand(unsigned seed) { (void)seed; }
void srandom(unsigned seed) { (void)seed; }
void srand48(long seed) { (void)seed; }

int rand_r(unsigned *state) {
  *state += (unsigned)__llkind_arbitrary_int();
  return rand();
}

double drand48(void) {
  return (double)(__llkind_arbitrary_llong() & ((1LL << 48) - 1)) * 0x1p-48;
}

/* Sorting and searching */

typedef int (*comparison)(const void *, const void *);

static void swap(char *a, char *b, size_t size) {
  void *saved = __builtin_alloca(size);
  memcpy(saved, a, size);
  memcpy(a, b, size);
  memcpy(b, saved, size);
}

static void require_array(const void *base, size_t count, size_t size, int write) {
  size_t total;
  require(!__builtin_mul_overflow(count, size, &total) && __llkind_accessible(base, total, write),
          "the array is as large as the call says");
}

/* Insertion sort. Equal elements may pass each other, since qsort need not be stable. */
void qsort(void *base, size_t count, size_t size, comparison compare) {
  require_array(base, count, size, 1);
  for (size_t sorted = 1; sorted < count; sorted++) {
    for (size_t i = sorted; i > 0; i--) {
      char *left = (char *)base + (i - 1) * size, *right = left + size;
      int order = compare(left, right);
      if (order < 0 || (order == 0 && either()))
        break;
      swap(left, right, size);
    }
  }
}

void *bsearch(const void *key, const void *base, size_t count, size_t size, comparison compare) {
  require_array(base, count, size, 0);
  size_t low = 0, high = count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    char *element = (char *)base + middle * size;
    int order = compare(key, element);
    if (order == 0)
      return element;
    if (order < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return NULL;
}

/* The environment: each variable starts unset or as any string. A change adds an entry, which hides
 * the earlier ones and leaves their strings valid. */

enum { MOST_VARIABLES = 16, LONGEST_NAME = 63, LONGEST_VALUE = INT_MAX / 2 };

/* llkind knows this array by its name, and lets no block in it be freed. The last is getopt's. */
char *__llkind_environment[MOST_VARIABLES + 1];
static char variable_names[MOST_VARIABLES][LONGEST_NAME + 1];
static size_t known_variables;

static char *any_string_or_null(void) {
  if (either())
    return NULL;
  size_t length = any_size(0, LONGEST_VALUE);
  char *value = malloc(length + 1);
  if (value)
    value[length] = 0;
  return value;
}

static char *add_variable(const char *name, char *value) {
  size_t length = strlen(name);
  if (known_variables >= MOST_VARIABLES || length > LONGEST_NAME)
    __llkind_unsupported("more than 16 environment variables, or a name over 63 characters");
  memcpy(variable_names[known_variables], name, length + 1);
  return __llkind_environment[known_variables++] = value;
}

char *getenv(const char *name) {
  if (__llkind_setting_names_environ)
    __llkind_unsupported("getenv in a program that uses environ");
  for (size_t i = 0; i < known_variables; i++)
    if (strcmp(variable_names[known_variables - 1 - i], name) == 0)
      return __llkind_environment[known_variables - 1 - i];
  return add_variable(name, any_string_or_null());
}

/* Left without a body, this would silently break what other models take for granted. */
char *setlocale(int, const char *locale) {
  if (locale && strcmp(locale, "C") != 0 && strcmp(locale, "POSIX") != 0)
    __llkind_unsupported("a locale other than \"C\"");
  return "C";
}
