/* Functions that are not always exact, complex arithmetic and rounding modes. */
#include "harness.h"

#include <fenv.h>
#include <math.h>

static int exact_results;

/* A model must give the real result and errno where it claims to be exact. Elsewhere it must let
 * the real result through, if offered that as its arbitrary choice. */
#define ALLOWS(name, ...)                                                              \
  do {                                                                                 \
    CLEAR();                                                                           \
    volatile __auto_type rounded = name(__VA_ARGS__);                                  \
    double real = rounded;                                                             \
    int real_errno = errno;                                                            \
    double choice = #name[0] == 'p' ? fabs(real) : real;                               \
    long long choices[] = {real_errno != 0, __builtin_bit_cast(long long, choice)};    \
    script(choices, COUNT(choices));                                                   \
    bool same = identical(MODEL(name)(__VA_ARGS__), real);                             \
    EXPECT(same && real_errno == model___llkind_errno, #name " %a %a", x, y);          \
    exact_results += !approximated && isnormal(real);                                  \
  } while (0)
#define ALLOW_BOTH(name, ...) ALLOWS(name, __VA_ARGS__); ALLOWS(name##f, __VA_ARGS__)

static void compare_unary(double x) {
  double y = 0;
  ALLOW_BOTH(sin, x); ALLOW_BOTH(cos, x); ALLOW_BOTH(tan, x); ALLOW_BOTH(asin, x);
  ALLOW_BOTH(acos, x); ALLOW_BOTH(atan, x); ALLOW_BOTH(sinh, x); ALLOW_BOTH(cosh, x);
  ALLOW_BOTH(tanh, x); ALLOW_BOTH(exp, x); ALLOW_BOTH(exp2, x); ALLOW_BOTH(expm1, x);
  ALLOW_BOTH(log, x); ALLOW_BOTH(log2, x); ALLOW_BOTH(log10, x); ALLOW_BOTH(log1p, x);
  ALLOW_BOTH(cbrt, x); ALLOW_BOTH(erf, x); ALLOW_BOTH(erfc, x); ALLOW_BOTH(tgamma, x);
  ALLOW_BOTH(exp10, x); ALLOW_BOTH(asinh, x); ALLOW_BOTH(acosh, x); ALLOW_BOTH(atanh, x);
}

static void compare_binary(double x, double y) {
  ALLOW_BOTH(atan2, x, y); ALLOW_BOTH(hypot, x, y); ALLOW_BOTH(pow, x, y);
}

/* Numbers with few digits, whose powers are often exact. */
static double short_double(void) {
  double number = ldexp((int)below(1 << below(14)), below(2) ? 0 : (int)below(41) - 20);
  return below(4) ? number : -number;
}

/* Clang calls the runtime for every quotient, and for a product whose parts come out as NaNs. */
#define COMPARE_COMPLEX(type, operation, name)                                            \
  do {                                                                                    \
    void model___llkind_##name(type, type, type, type, type *);                           \
    volatile type a = parts[0], b = parts[1], c = parts[2], d = parts[3];                 \
    type result[2];                                                                       \
    CLEAR();                                                                              \
    model___llkind_##name(a, b, c, d, result);                                            \
    __auto_type real = __builtin_complex((type)a, (type)b) operation __builtin_complex((type)c, (type)d); \
    bool same = identical(__real__ real, result[0]) && identical(__imag__ real, result[1]); \
    EXPECT(same || approximated, #name " %a %a %a %a", parts[0], parts[1], parts[2], parts[3]); \
  } while (0)

static void compare_complex(void) {
  double parts[4];
  for (size_t i = 0; i < COUNT(parts); i++)
    parts[i] = below(2) ? random_double() : short_double();
  /* The runtime for i386 computes with the x87's extra digits. */
#ifndef __i386__
  COMPARE_COMPLEX(float, *, mulsc3); COMPARE_COMPLEX(double, *, muldc3);
  COMPARE_COMPLEX(float, /, divsc3); COMPARE_COMPLEX(double, /, divdc3);
#endif
#if defined __x86_64__ || defined __i386__
  COMPARE_COMPLEX(long double, *, mulxc3); COMPARE_COMPLEX(__float128, *, multc3);
  COMPARE_COMPLEX(long double, /, divxc3); COMPARE_COMPLEX(__float128, /, divtc3);
#endif
}

#if defined __x86_64__ || defined __i386__
#define EXACT_OR_OPEN(name, ...)                                                       \
  do {                                                                                 \
    CLEAR();                                                                           \
    bool same = identical(name(__VA_ARGS__), MODEL(name)(__VA_ARGS__));                \
    EXPECT(approximated || (same && errno == model___llkind_errno), #name " %La %La %d", x, y, n); \
  } while (0)

static void compare_long_double(long double x, long double y, int n) {
  EXACT_OR_OPEN(ldexpl, x, n); EXACT_OR_OPEN(fmodl, x, y); EXACT_OR_OPEN(powl, x, y);
  long double whole, model_whole;
  int power, model_power;
  EXPECT(identical(modfl(x, &whole), MODEL(modfl)(x, &model_whole)), "%La", x);
  EXPECT(identical(frexpl(x, &power), MODEL(frexpl)(x, &model_power)), "%La", x);
  EXPECT(identical(whole, model_whole) && power == model_power, "%La", x);
}
#else
static void compare_long_double(long double, long double, int) {}
#endif

static void compare_rounding_modes(void) {
  static const int modes[] = {FE_DOWNWARD, FE_UPWARD, FE_TOWARDZERO, FE_TONEAREST};
  for (size_t i = 0; i < COUNT(modes); i++) {
    EXPECT(MODEL(fesetround)(modes[i]) == 0 && fegetround() == modes[i], "%d", modes[i]);
    EXPECT(MODEL(fesetround)(5) != 0 && MODEL(fegetround)() == modes[i], "%d", modes[i]);
    fenv_t saved;
    unsupported = false;
    MODEL(fegetenv)(&saved), MODEL(fesetenv)(FE_DFL_ENV);
    EXPECT(fegetround() == FE_TONEAREST, "%d", modes[i]);
    EXPECT(MODEL(fesetenv)(&saved) == 0 && fegetround() == modes[i] && !unsupported, "%d", modes[i]);
  }
}

void test_mathematics(void) {
  for (int n = -1100; n <= 1100; n++) {
    compare_unary(n), compare_unary(ldexp(1, n)), compare_unary(pow(10, n % 30));
    compare_binary(2, n), compare_binary(10, n), compare_binary(-3, n);
  }
  exact_results = 0;
  REPEAT(30000) {
    compare_unary(random_double());
    compare_binary(random_double(), random_double());
    compare_binary(short_double(), ((int)below(80) - 10) / 2.0);
    compare_binary(below(1 << below(27)), below(4));
    double u = below(5000), v = below(5000);
    compare_binary(u * u - v * v, 2 * u * v);
    compare_complex();
    int shift = (int)below(33000) - 16500;
    compare_long_double(ldexpl(random_double(), shift) / 3, random_double(), (int)below(200) - 100);
    compare_long_double(short_double(), (int)below(100) - 30, shift);
  }
  EXPECT(exact_results > 100000, "only %d exact results", exact_results);
  compare_rounding_modes();
}
