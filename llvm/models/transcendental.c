/* The functions of math.h whose last bits differ between libraries.
 *
 * Libraries agree on the special cases of C's Annex F. Where they compute with more precision than
 * they return, they also agree on a result that needs no rounding. Of any other result, only the
 * range is modelled. */
#include "model.h"

#define UNBOUNDED __builtin_inf()
/* What stands in for an exact result where there is none. */
#define UNKNOWN __builtin_nan("")

static double any_between(double low, double high) {
  __llkind_approximate("a function of math.h that is not exact");
  maybe_set_errno(ERANGE);
  double value = __llkind_arbitrary_double();
  return value >= low && value <= high ? value : high;
}

static bool is_usable(double exact, bool single) {
  if (is_special(exact))
    return !is_nan(exact);
  return ROUNDS_TO_NEAREST && (!single || ((float)exact == exact && magnitude(exact) >= FLT_MIN));
}

static double exact_or_between(double exact, bool single, double low, double high) {
  return is_usable(exact, single) ? exact : any_between(low, high);
}

static double domain_error(void) {
  errno = EDOM;
  return with_sign_of(UNKNOWN, either() ? 1 : -1);
}

static double pole(double sign) {
  errno = ERANGE;
  return with_sign_of(UNBOUNDED, sign);
}

static bool is_whole(double x) { return __builtin_trunc(x) == x; }
static bool is_whole_within(double x, int low, int high) { return x >= low && x <= high && is_whole(x); }

/* Whether its square needs no rounding. */
static bool is_short(double x) {
  return (bits_of(x) & ((1L << 27) - 1)) == 0 && magnitude(x) > 0x1p-500 && magnitude(x) < 0x1p500;
}

static double exact_root(double x) {
  double root = __builtin_sqrt(x);
  return is_short(root) && root * root == x ? root : UNKNOWN;
}

/* One argument */

#define UNARY(name, outside_domain, exact, low, high)                                    \
  static double name##_in(double x, bool single) {                                       \
    if (is_nan(x))                                                                       \
      return x + x;                                                                      \
    return outside_domain ? domain_error() : exact_or_between(exact, single, low, high); \
  }                                                                                      \
  double name(double x) { return name##_in(x, false); }                                  \
  float name##f(float x) { return (float)name##_in(x, true); }

/* Its sign is kept. */
static double at_zero(double x) { return x == 0 ? x : UNKNOWN; }
static double at_zero_and_infinity(double x) { return is_special(x) ? x : UNKNOWN; }
static double at_infinity(double x, double if_negative, double if_positive) {
  return !is_infinite(x) ? UNKNOWN : x < 0 ? if_negative : if_positive;
}

static double exact_exp(double x) { return x == 0 ? 1 : at_infinity(x, 0, x); }
static double exact_log(double x) { return x == 0 ? pole(-1) : x == 1 ? 0 : at_infinity(x, x, x); }

static double exact_exp2(double x) {
  return is_whole_within(x, 1 - BIAS, BIAS) ? power_of_two((int)x) : exact_exp(x);
}

static double exact_log2(double x) {
  return !is_special(x) && fraction_of(x) == 0.5 ? exponent_of(x) - 1 : exact_log(x);
}

static double exact_log10(double x) {
  if (x < 1 || x > 1e22)
    return exact_log(x);
  /* The binary exponent times about log10(2), rounded up. */
  long power = ((biased_exponent(x) - BIAS) * 1233L + 4095) >> 12;
  return powers_of_ten[power] == x ? (double)power : UNKNOWN;
}

UNARY(sin, is_infinite(x), at_zero(x), -1, 1)
UNARY(cos, is_infinite(x), x == 0 ? 1 : UNKNOWN, -1, 1)
UNARY(tan, is_infinite(x), at_zero(x), -DBL_MAX, DBL_MAX)
UNARY(asin, magnitude(x) > 1, at_zero(x), -1.5708, 1.5708)
UNARY(acos, magnitude(x) > 1, x == 1 ? 0 : UNKNOWN, 0, 3.1416)
UNARY(atan, false, at_zero(x), -1.5708, 1.5708)
UNARY(sinh, false, at_zero_and_infinity(x), -UNBOUNDED, UNBOUNDED)
UNARY(cosh, false, exact_exp(magnitude(x)), 1, UNBOUNDED)
UNARY(tanh, false, x == 0 ? x : at_infinity(x, -1, 1), -1, 1)
UNARY(exp, false, exact_exp(x), 0, UNBOUNDED)
UNARY(exp2, false, exact_exp2(x), 0, UNBOUNDED)
UNARY(expm1, false, x == 0 ? x : at_infinity(x, -1, x), -1, UNBOUNDED)
UNARY(log, x < 0, exact_log(x), -745, 710)
UNARY(log2, x < 0, exact_log2(x), -1074, 1024)
UNARY(log10, x < 0, exact_log10(x), -324, 309)
UNARY(log1p, x < -1, x == -1 ? pole(-1) : at_zero_and_infinity(x), -37, 710)
UNARY(erf, false, x == 0 ? x : at_infinity(x, -1, 1), -1, 1)

/* Two arguments. A signalling NaN gives a NaN even where a quiet one does not. */

#define BINARY(name)                                                                    \
  double name(double x, double y) {                                                     \
    return is_signalling(x) || is_signalling(y) ? x + y : name##_in(x, y, false);       \
  }                                                                                     \
  float name##f(float x, float y) {                                                     \
    return is_signallingf(x) || is_signallingf(y) ? x + y : (float)name##_in(x, y, true); \
  }

static double atan2_in(double y, double x, bool single) {
  if (is_nan(x) || is_nan(y))
    return x + y;
  return exact_or_between(is_negative(x) ? UNKNOWN : at_zero(y), single, -3.1416, 3.1416);
}

static double exact_hypot(double x, double y) {
  if (x == 0 || y == 0)
    return x + y;
  /* The sum of their squares then needs no rounding. */
  bool are_small = x < 0x1p26 && y < 0x1p26 && is_whole(x) && is_whole(y);
  return are_small ? exact_root(x * x + y * y) : UNKNOWN;
}

static double hypot_in(double x, double y, bool single) {
  if (is_infinite(x) || is_infinite(y))
    return UNBOUNDED;
  if (is_nan(x) || is_nan(y))
    return x + y;
  return exact_or_between(exact_hypot(magnitude(x), magnitude(y)), single, 0, UNBOUNDED);
}

/* Zero stands for any number that a significand cannot hold. */
static uint64_t times(uint64_t a, uint64_t b) {
  uint64_t product;
  return __builtin_mul_overflow(a, b, &product) || product >> DBL_MANT_DIG ? 0 : product;
}

/* Even for 3, a larger exponent gives too many digits. */
enum { MOST_FACTORS = 33 };

static uint64_t integer_power(uint64_t base, int exponent) {
  uint64_t power = exponent & 1 ? base : 1;
#define SQUARE_AND_MULTIPLY(bit) \
  if (exponent >= (bit))         \
    base = times(base, base);    \
  if (exponent & (bit))          \
    power = times(power, base);
  SQUARE_AND_MULTIPLY(2)
  SQUARE_AND_MULTIPLY(4)
  SQUARE_AND_MULTIPLY(8)
  SQUARE_AND_MULTIPLY(16)
  SQUARE_AND_MULTIPLY(32)
  return power;
}

/* The base is positive and finite: an odd number times a power of two. */
static double exact_whole_power(double x, int n) {
  int zeros = __builtin_ctzll(significand_of(x));
  uint64_t odd = significand_of(x) >> zeros;
  long exponent = (long)(scale_of(x) - BIAS - FRACTION_BITS + zeros) * n;
  if (exponent < 1 - BIAS || exponent > BIAS)
    return UNKNOWN;
  if (odd == 1)
    return power_of_two((int)exponent);
  uint64_t digits = within(n, 0, MOST_FACTORS) ? integer_power(odd, n) : 0;
  double power = (double)digits * power_of_two((int)exponent);
  return digits && is_finite(power) ? power : UNKNOWN;
}

static double exact_power(double x, double y) {
  /* A solver can then tell that it is the program's own x * x. */
  if (y == 2)
    return is_short(x) ? x * x : UNKNOWN;
  if (!is_whole(y)) {
    x = exact_root(x);
    y *= 2;
  }
  return !is_nan(x) && is_whole_within(y, -BIAS, BIAS) ? exact_whole_power(x, (int)y) : UNKNOWN;
}

static double pow_in(double x, double y, bool single) {
  if (y == 0 || x == 1)
    return 1;
  if (is_nan(x) || is_nan(y))
    return x + y;
  double base = magnitude(x);
  if (is_infinite(y))
    return base == 1 ? 1 : (base < 1) == (y < 0) ? UNBOUNDED : 0;
  double sign = is_negative(x) && is_whole(y) && !is_whole(y * 0.5) ? -1 : 1;
  if (x == 0 && y < 0)
    return pole(sign);
  if (is_special(x))
    return with_sign_of(y < 0 ? 0 : base, sign);
  if (x < 0 && !is_whole(y))
    return domain_error();
  return with_sign_of(exact_or_between(exact_power(base, y), single, 0, UNBOUNDED), sign);
}

BINARY(atan2)
BINARY(hypot)
BINARY(pow)
