/* The functions of math.h that IEEE 754 defines exactly. One for float goes through double wherever
 * that rounds only once. */
#include "model.h"

enum { FRACTION_BITS = 52, BIAS = 1023 };
#define IMPLICIT_ONE (1ULL << FRACTION_BITS)

static int biased_exponent(double x) { return (int)(bits_of(x) >> FRACTION_BITS & 0x7ff); }
static double with_sign_of(double x, double sign) { return __builtin_copysign(x, sign); }

/* For exponents from -1022 to 1023. */
static double power_of_two(int exponent) {
  return from_bits((uint64_t)(exponent + BIAS) << FRACTION_BITS);
}

static void require_nearest(void) {
  if (!ROUNDS_TO_NEAREST)
    __llkind_unsupported("ldexp, scalbn or remainder in another rounding mode than to nearest");
}

/* Classes */

enum { FP_NAN, FP_INFINITE, FP_ZERO, FP_SUBNORMAL, FP_NORMAL };

#define CLASSIFICATION(f, type, least_normal)                                           \
  int __isnan##f(type x) { return x != x; }                                             \
  int __isinf##f(type x) { return (x == __builtin_inff()) - (x == -__builtin_inff()); } \
  int __finite##f(type x) { return !__isnan##f(x) & !__isinf##f(x); }                   \
  int __signbit##f(type x) { return __builtin_signbit(x) != 0; }                        \
  int isnan##f(type x) { return __isnan##f(x); }                                        \
  int isinf##f(type x) { return __isinf##f(x); }                                        \
  int finite##f(type x) { return __finite##f(x); }                                      \
  int __fpclassify##f(type x) {                                                         \
    if (!__finite##f(x))                                                                \
      return x != x ? FP_NAN : FP_INFINITE;                                             \
    return x == 0 ? FP_ZERO : __builtin_fabs##f(x) < least_normal ? FP_SUBNORMAL : FP_NORMAL; \
  }                                                                                     \
  type nan##f(const char *payload) {                                                    \
    if (*payload)                                                                       \
      __llkind_unsupported("a NaN with a payload");                                     \
    return __builtin_nan##f("");                                                        \
  }
CLASSIFICATION(, double, DBL_MIN)
CLASSIFICATION(f, float, FLT_MIN)

/* Order. Of two zeros, either may come. */

#define ORDER(f, type, integer, quiet_bit)                                    \
  static bool is_signalling##f(type x) {                                      \
    return x != x && !(__builtin_bit_cast(integer, x) >> quiet_bit & 1);      \
  }                                                                           \
  static type pick##f(type x, type y, bool x_is_better) {                     \
    if (is_signalling##f(x) || is_signalling##f(y))                           \
      return x + y;                                                           \
    if (x == y && __signbit##f(x) != __signbit##f(y))                         \
      return either() ? x : y;                                                \
    return x_is_better || y != y ? x : y;                                     \
  }                                                                           \
  type fmin##f(type x, type y) { return pick##f(x, y, x < y); }               \
  type fmax##f(type x, type y) { return pick##f(x, y, x > y); }               \
  type fdim##f(type x, type y) {                                              \
    type difference = x <= y ? 0 : x - y;                                     \
    if (__isinf##f(difference) && __finite##f(x) && __finite##f(y))           \
      errno = ERANGE;                                                         \
    return difference;                                                        \
  }                                                                           \
  type nextafter##f(type x, type y) {                                         \
    if (x != x || y != y || x == y)                                           \
      return x == y ? y : x + y;                                              \
    if (x == 0)                                                               \
      return __builtin_copysign##f(__builtin_bit_cast(type, (integer)1), y);  \
    integer bits = __builtin_bit_cast(integer, x) + ((x < y) == (x > 0) ? 1 : -1); \
    type next = __builtin_bit_cast(type, bits);                               \
    if (__fpclassify##f(next) != FP_NORMAL)                                   \
      errno = ERANGE;                                                         \
    return next;                                                              \
  }
ORDER(, double, uint64_t, 51)
ORDER(f, float, uint32_t, 22)

/* Taking numbers apart */

double modf(double x, double *whole) {
  *whole = __builtin_trunc(x);
  return with_sign_of(is_infinite(x) ? 0 : x - *whole, x);
}

float modff(float x, float *whole) {
  *whole = __builtin_truncf(x);
  return __builtin_copysignf(__isinff(x) ? 0 : x - *whole, x);
}

/* These two split a finite number other than zero, with a fraction from 0.5 up to 1. */

static double made_normal(double x) { return biased_exponent(x) == 0 ? x * 0x1p64 : x; }

static int exponent_of(double x) {
  return biased_exponent(made_normal(x)) - (BIAS - 1) - (biased_exponent(x) == 0 ? 64 : 0);
}

static double fraction_of(double x) {
  uint64_t bits = bits_of(made_normal(x)) & ~(0x7ffULL << FRACTION_BITS);
  return from_bits(bits | (uint64_t)(BIAS - 1) << FRACTION_BITS);
}

static bool is_special(double x) { return x == 0 || !is_finite(x); }

double frexp(double x, int *exponent) {
  *exponent = is_special(x) ? 0 : exponent_of(x);
  return is_special(x) ? x + x : fraction_of(x);
}

int ilogb(double x) {
  if (!is_special(x))
    return exponent_of(x) - 1;
  errno = EDOM;
  /* FP_ILOGB0 and FP_ILOGBNAN differ between processors. */
  if (!__llkind_setting_x86 && !is_infinite(x) && either())
    return x == 0 ? -INT_MAX : INT_MAX;
  return is_infinite(x) ? INT_MAX : INT_MIN;
}

double logb(double x) {
  return x == 0 ? -__builtin_inf() : is_finite(x) ? exponent_of(x) - 1 : x * x;
}

/* Only the last multiplication can round. */
static double scaled(double x, long by) {
  require_nearest();
  long exponent = exponent_of(x) + (by > 4096 ? 4096 : by < -4096 ? -4096 : by);
  if (exponent > DBL_MAX_EXP)
    return with_sign_of(__builtin_inf(), x);
  if (exponent >= DBL_MIN_EXP)
    return fraction_of(x) * 2 * power_of_two((int)exponent - 1);
  return fraction_of(x) * power_of_two(exponent < -1100 ? -100 : (int)exponent + 1000) * 0x1p-1000;
}

#define SCALING(f, type)                                            \
  type scalbln##f(type x, long by) {                                \
    if (is_special(x))                                              \
      return x + x;                                                 \
    type result = (type)scaled(x, by);                              \
    if (is_special(result))                                         \
      errno = ERANGE;                                               \
    return result;                                                  \
  }                                                                 \
  type scalbn##f(type x, int by) { return scalbln##f(x, by); }      \
  type ldexp##f(type x, int by) { return scalbln##f(x, by); }
SCALING(, double)
SCALING(f, float)

float frexpf(float x, int *exponent) { return (float)frexp(x, exponent); }
int ilogbf(float x) { return ilogb(x); }
float logbf(float x) { return (float)logb(x); }

/* Remainders */

/* A finite number is its significand times 2 to the power of (its scale - 1075). */
static int scale_of(double x) { return biased_exponent(x) ? biased_exponent(x) : 1; }

static uint64_t significand_of(double x) {
  return (bits_of(x) & (IMPLICIT_ONE - 1)) | (biased_exponent(x) ? IMPLICIT_ONE : 0);
}

double fmod(double x, double y) {
  if (is_nan(x) || is_nan(y))
    return x + y;
  if (is_infinite(x) || y == 0) {
    errno = EDOM;
    return -__builtin_nan("");
  }
  if (magnitude(x) < magnitude(y))
    return x;
  uint64_t divisor = significand_of(y), rest = significand_of(x) % divisor;
  int steps = scale_of(x) - scale_of(y);
  for (int i = 0; i < steps; i++)
    rest = 2 * rest >= divisor ? 2 * rest - divisor : 2 * rest;
  return with_sign_of((double)rest * 0x1p-52 * power_of_two(scale_of(y) - BIAS), x);
}

double remainder(double x, double y) {
  require_nearest();
  /* Modulo twice the divisor, which keeps the parity of the quotient. Doubling may overflow, but
   * then the dividend is below twice the divisor already. */
  double divisor = magnitude(y), rest = fmod(x, 2 * divisor);
  if (is_nan(rest))
    return rest;
  bool odd = magnitude(rest) >= divisor;
  double below = odd ? magnitude(rest) - divisor : magnitude(rest), above = divisor - below;
  double nearest = below > above || (below == above && odd) ? -above : below;
  return is_negative(x) ? -nearest : nearest;
}

float fmodf(float x, float y) { return (float)fmod(x, y); }
float remainderf(float x, float y) { return (float)remainder(x, y); }

/* Rounding to an integer type. Out of range, the result is unspecified. */

#define TO_INTEGER(name, type, least, rounding)                                              \
  type name(double x) {                                                                      \
    double whole = __builtin_##rounding(x);                                                  \
    bool fits = whole >= (double)least && whole < -(double)least;                            \
    return fits ? (type)whole : (type)__llkind_arbitrary_llong();                            \
  }                                                                                          \
  type name##f(float x) { return name(x); }
TO_INTEGER(lround, long, LONG_MIN, round)
TO_INTEGER(llround, long long, LLONG_MIN, round)
TO_INTEGER(lrint, long, LONG_MIN, rint)
TO_INTEGER(llrint, long long, LLONG_MIN, rint)
