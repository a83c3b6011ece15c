/* ctype.h. The functions compute, which a solver finds easier than looking up. The tables serve
 * bitcode that was compiled with glibc's macros. */
#include "model.h"

#define RANGE(c, first, last) (((c) >= (first)) & ((c) <= (last)))
#define UPPER(c) RANGE(c, 'A', 'Z')
#define LOWER(c) RANGE(c, 'a', 'z')
#define ALPHA(c) (UPPER(c) | LOWER(c))
#define DIGIT(c) RANGE(c, '0', '9')
#define XDIGIT(c) (DIGIT(c) | RANGE(c, 'a', 'f') | RANGE(c, 'A', 'F'))
#define SPACE(c) (((c) == ' ') | RANGE(c, '\t', '\r'))
#define PRINT(c) RANGE(c, ' ', '~')
#define GRAPH(c) RANGE(c, '!', '~')
#define BLANK(c) (((c) == ' ') | ((c) == '\t'))
#define CNTRL(c) (RANGE(c, 0, 31) | ((c) == 127))
#define ALNUM(c) (ALPHA(c) | DIGIT(c))
#define PUNCT(c) (GRAPH(c) & !ALNUM(c))

/* glibc gives each class a bit, in network byte order. Its functions return that bit, not 1. */
#define BIG(bit) (1u << (bit))
#define LITTLE(bit) BIG((bit) ^ 8)
#define CLASSES(X, ...)                                                                           \
  X(isupper, UPPER, 0, __VA_ARGS__) X(islower, LOWER, 1, __VA_ARGS__)                             \
  X(isalpha, ALPHA, 2, __VA_ARGS__) X(isdigit, DIGIT, 3, __VA_ARGS__)                             \
  X(isxdigit, XDIGIT, 4, __VA_ARGS__) X(isspace, SPACE, 5, __VA_ARGS__)                           \
  X(isprint, PRINT, 6, __VA_ARGS__) X(isgraph, GRAPH, 7, __VA_ARGS__)                             \
  X(isblank, BLANK, 8, __VA_ARGS__) X(iscntrl, CNTRL, 9, __VA_ARGS__)                             \
  X(ispunct, PUNCT, 10, __VA_ARGS__) X(isalnum, ALNUM, 11, __VA_ARGS__)

#define CLASSIFIER(name, test, bit, ...)                                                          \
  int name(int c) {                                                                               \
    require(within(c, SCHAR_MIN, UCHAR_MAX), "the argument is a character or EOF");               \
    return test(c) ? (int)(__llkind_setting_big_endian ? BIG(bit) : LITTLE(bit)) : 0;             \
  }
CLASSES(CLASSIFIER, )

/* A negative char, other than EOF, counts as the unsigned one. */
#define UNSIGNED(c) (RANGE(c, SCHAR_MIN, EOF - 1) ? (c) + 256 : (c))
#define TO_LOWER(c) (UPPER(c) ? (c) + ('a' - 'A') : UNSIGNED(c))
#define TO_UPPER(c) (LOWER(c) ? (c) - ('a' - 'A') : UNSIGNED(c))

int tolower(int c) { return TO_LOWER(c); }
int toupper(int c) { return TO_UPPER(c); }
int isascii(int c) { return within(c, 0, 127); }
int toascii(int c) { return c & 127; }

/* Tables for the arguments from -128 to 255. */
#define ROW4(f, c) f(c), f(c + 1), f(c + 2), f(c + 3)
#define ROW16(f, c) ROW4(f, c), ROW4(f, c + 4), ROW4(f, c + 8), ROW4(f, c + 12)
#define ROW64(f, c) ROW16(f, c), ROW16(f, c + 16), ROW16(f, c + 32), ROW16(f, c + 48)
#define ROW128(f, c) ROW64(f, c), ROW64(f, c + 64)
#define CLASS_BIT(name, test, bit, c, order) | (test(c) ? order(bit) : 0)
#define BIG_ENTRY(c) (0 CLASSES(CLASS_BIT, c, BIG))
#define LITTLE_ENTRY(c) (0 CLASSES(CLASS_BIT, c, LITTLE))

const unsigned short *const *__ctype_b_loc(void) {
  static const unsigned short big[384] = {[128] = ROW128(BIG_ENTRY, 0)};
  static const unsigned short little[384] = {[128] = ROW128(LITTLE_ENTRY, 0)};
  static const unsigned short *const big_zero = big + 128, *const little_zero = little + 128;
  return __llkind_setting_big_endian ? &big_zero : &little_zero;
}

#define CASE_TABLE(name, f)                                                                       \
  const int32_t *const *name(void) {                                                              \
    static const int32_t table[384] = {ROW128(f, -128), ROW128(f, 0), ROW128(f, 128)};            \
    static const int32_t *const zero = table + 128;                                               \
    return &zero;                                                                                 \
  }
CASE_TABLE(__ctype_tolower_loc, TO_LOWER)
CASE_TABLE(__ctype_toupper_loc, TO_UPPER)
