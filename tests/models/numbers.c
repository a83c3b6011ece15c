/* Conversions from text, integer arithmetic and math.h. */
#include "harness.h"

#include <inttypes.h>
#include <math.h>

static void compare_integers(const char *text, int base) {
#define CONVERT(name)                                                                    \
  do {                                                                                   \
    char *end = NULL, *model_end = NULL;                                                 \
    CLEAR();                                                                             \
    bool same = name(text, &end, base) == MODEL(name)(text, &model_end, base);           \
    EXPECT(same && end == model_end && errno == model___llkind_errno, #name " '%s' %d", text, base); \
  } while (0)
  CONVERT(strtol); CONVERT(strtoll); CONVERT(strtoimax);
  CONVERT(strtoul); CONVERT(strtoull); CONVERT(strtoumax);
  EXPECT(atoi(text) == MODEL(atoi)(text) && atol(text) == MODEL(atol)(text), "'%s'", text);
  EXPECT(atoll(text) == MODEL(atoll)(text), "'%s'", text);
}

/* Returns whether the model claimed to be exact. */
static bool compare_floats(const char *text) {
  char *end, *model_end;
  CLEAR();
  bool same = identical(strtof(text, &end), MODEL(strtof)(text, &model_end));
  EXPECT(approximated || (same && end == model_end && !errno), "'%s'", text);
  CLEAR();
  same = identical(strtod(text, &end), MODEL(strtod)(text, &model_end));
  EXPECT(approximated || (same && end == model_end && !errno), "'%s'", text);
  return !approximated;
}

static void compare_division(int a, int b) {
  EXPECT(MODEL(abs)(a) == abs(a) && MODEL(labs)(a) == labs(a) && MODEL(llabs)(a) == llabs(a), "%d", a);
#define DIVIDE(name)                                                  \
  EXPECT(MODEL(name)(a, b).quot == name(a, b).quot && MODEL(name)(a, b).rem == name(a, b).rem, \
         #name " %d %d", a, b)
  DIVIDE(div); DIVIDE(ldiv); DIVIDE(lldiv); DIVIDE(imaxdiv);
}

#define EXACT(name, ...)                                                                  \
  do {                                                                                    \
    CLEAR();                                                                              \
    bool same = identical((name)(__VA_ARGS__), MODEL(name)(__VA_ARGS__));                 \
    EXPECT(same && errno == model___llkind_errno, #name " %a %a %d", (double)x, (double)y, n); \
  } while (0)

#define COMPARE_MATH(f, type)                                                             \
  static void compare_math##f(type x, type y, int n) {                                    \
    EXACT(fmod##f, x, y); EXACT(fdim##f, x, y);                                           \
    /* glibc can give a remainder of zero the wrong sign. */                              \
    EXPECT(identical(remainder##f(x, y) + 0, MODEL(remainder##f)(x, y) + 0), "%a %a", x, y); \
    EXACT(nextafter##f, x, y); EXACT(ldexp##f, x, n); EXACT(scalbn##f, x, n);             \
    EXACT(scalbln##f, x, n); EXACT(logb##f, x); EXACT(ilogb##f, x); EXACT(nan##f, "");    \
    EXACT(__fpclassify##f, x); EXACT(__isinf##f, x); EXACT(__finite##f, x);               \
    EXPECT(!MODEL(__isnan##f)(x) == !isnan(x) && !MODEL(__signbit##f)(x) == !signbit(x), "%a", x); \
    if (x != 0 || y != 0) {                                                               \
      EXACT(fmin##f, x, y); EXACT(fmax##f, x, y);                                         \
    }                                                                                     \
    if (fabs(x) < 0x1p30) {                                                               \
      EXACT(lround##f, x); EXACT(llround##f, x); EXACT(lrint##f, x); EXACT(llrint##f, x); \
    }                                                                                     \
    type whole, model_whole;                                                              \
    int power, model_power;                                                               \
    EXPECT(identical(modf##f(x, &whole), MODEL(modf##f)(x, &model_whole)), "%a", x);      \
    EXPECT(identical(frexp##f(x, &power), MODEL(frexp##f)(x, &model_power)), "%a", x);    \
    EXPECT(identical(whole, model_whole) && power == model_power, "%a", x);               \
  }
COMPARE_MATH(, double)
COMPARE_MATH(f, float)

void test_numbers(void) {
  static const char *const edges[] = {
      "2147483647", "2147483648", "-2147483648", "-2147483649", "4294967295", "4294967296",
      "9223372036854775807", "9223372036854775808", "-9223372036854775808", "-9223372036854775809",
      "18446744073709551615", "18446744073709551616", "-18446744073709551616", "0x", "-0xg",
      "infinity", "-INFx", "nan", "in", "1e22", "1e-22", "9007199254740993", "0e999999999999999999999"};
  static const int bases[] = {0, 0, 2, 8, 10, 10, 16, 16, 36, 1, 37};
  int exact = 0;
  REPEAT(30000) {
    char text[32];
    random_text(text, round % 2 ? 6 : 24, round % 3 ? "0123456789" : "0019 -+xfZ");
    compare_integers(round % 10 ? text : PICK(edges), PICK(bases));
    random_text(text, 9, "001234567..e-+ ");
    exact += compare_floats(round % 10 ? text : PICK(edges));
    compare_division((int)below(2001) - 1000, ((int)below(41) - 20) | 1);

    double x = random_double(), y = random_double();
    int n = (int)below(4400) - 2200;
    compare_math(x, y, n), compare_mathf((float)x, (float)y, n / 8);
  }
  EXPECT(exact > 25000, "only %d exact conversions", exact);
}
