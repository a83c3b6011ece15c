/* snprintf, and the directives that a call of sscanf becomes. */
#include "harness.h"

#include <sys/types.h>

enum { SIZE = 400 };
static int exact;

/* An approximate result must be able to have the real length: that is its first choice. */
#define PRINT(value)                                                                         \
  do {                                                                                       \
    __auto_type argument = (value);                                                          \
    char real[SIZE] = "", model[SIZE] = "";                                                  \
    int length = snprintf(real, size, format, argument);                                     \
    long long choice = length - 3;                                                           \
    script(&choice, 1);                                                                      \
    approximated = unsupported = false;                                                      \
    int model_length = MODEL(snprintf)(model, size, format, argument);                       \
    script(NULL, 0);                                                                         \
    EXPECT(!unsupported && model_length == length && (approximated || !memcmp(real, model, SIZE)), \
           "'%s' in %zu: '%s' and '%s'", format, size, real, model);                         \
    exact += !approximated;                                                                  \
  } while (0)

static void compare_printing(void) {
  static const char *const widths[] = {"", "", "1", "7", "25"};
  static const char *const precisions[] = {"", "", ".", ".0", ".1", ".2", ".9", ".15", ".30"};
  static const char *const conversions[] = {"d",  "i",  "u",   "o",   "x",   "X",  "hd", "hhd", "hhx",
                                            "ld", "zu", "lld", "llu", "llo", "jx", "f",  "f",   "lf",
                                            "F",  "e",  "g",   "G",   "a",   "c",  "s",  "p"};
  char flags[4], format[32], text[12];
  random_text(flags, 3, "-+ #0");
  const char *conversion = PICK(conversions);
  sprintf(format, "<%%%s%s%s%s%%%%>", flags, PICK(widths), PICK(precisions), conversion);
  size_t size = below(3) ? SIZE : below(12);
  long long number = below(8) ? (long long)random_bits() >> below(64) : 0;
  random_text(text, 11, "abc");

  if (strpbrk(conversion, "fFegGa"))
    PRINT(random_double());
  else if (*conversion == 's')
    PRINT(&text[0]);
  else if (*conversion == 'p')
    PRINT((void *)(intptr_t)number);
  else if (strstr(conversion, "ll") || *conversion == 'j')
    PRINT(number);
  else if (strpbrk(conversion, "lz"))
    PRINT((long)number);
  else
    PRINT((int)number);
}

typedef ssize_t directive(const char *, ssize_t at, void *to, int stores, int letter, int width,
                          int bytes);
directive model___llkind_match_integer, model___llkind_match_float;
ssize_t model___llkind_match_run(const char *, ssize_t, void *, int, int, int, const void *set);
int model___llkind_end_scan(ssize_t at, int assigned);

static void compare_scanning(void) {
  static const struct {
    const char *text;
    int bytes;
  } conversions[] = {{"d", 4},   {"i", 4},   {"u", 4}, {"x", 4},  {"o", 4}, {"hhd", 1}, {"hu", 2},
                     {"lld", 8}, {"llu", 8}, {"f", 4}, {"lf", 8}, {"c", 0}, {"s", 0},   {"[0-7]", 0}};
  static const unsigned char octal_digits[32] = {['0' / 8] = 0xff};
  __auto_type conversion = PICK(conversions);
  int letter = *conversion.text == '[' ? '[' : conversion.text[strlen(conversion.text) - 1];
  int width = below(2) ? 0 : (int)below(5), real_at = -1;
  char text[24], format[16];
  _Alignas(8) char real[32] = "", model[32] = "";
  random_text(text, below(2) ? 5 : 22, below(2) ? "0123456789" : "00179 -+.xea");
  sprintf(format, "%%%.0d%s%%n", width, conversion.text);
  int result = sscanf(text, format, real, &real_at);

  approximated = unsupported = false;
  directive *number = letter == 'f' ? model___llkind_match_float : model___llkind_match_integer;
  ssize_t at = conversion.bytes ? number(text, 0, model, 1, letter, width, conversion.bytes)
                                : model___llkind_match_run(text, 0, model, 1, letter, width, octal_digits);
  if (approximated || unsupported)
    return;
  exact++;
  EXPECT(model___llkind_end_scan(at, at >= 0) == result && (at < 0 || at == real_at) &&
             !memcmp(real, model, sizeof real),
         "'%s' on '%s'", format, text);
}

void test_formats(void) {
  REPEAT(100000) {
    compare_printing();
    compare_scanning();
  }
  EXPECT(exact > 160000, "only %d exact results", exact);
}
