/* Products and quotients of complex numbers, for which compilers call their runtime. Each function
 * stores the two parts of its result, since targets return them in different ways.
 *
 * Infinities are recovered as C's Annex G asks. A quotient is rounded as in libgcc. */
#include "../model.h"

#define SIGN_OF(value, x) __builtin_elementwise_copysign((typeof(x))(value), x)
#define HAS_INFINITY(a, b) (__builtin_isinf(a) || __builtin_isinf(b))
#define ARE_FINITE(a, b) (__builtin_isfinite(a) && __builtin_isfinite(b))
#define ARE_NANS(a, b) (__builtin_isnan(a) && __builtin_isnan(b))
/* A part of the direction in which an infinite number lies. */
#define DIRECTION(x) SIGN_OF(__builtin_isinf(x) != 0, x)
#define FACTOR(x, is_infinite) (is_infinite ? DIRECTION(x) : __builtin_isnan(x) ? SIGN_OF(0, x) : x)

#define MULTIPLY(mode, type)                                                       \
  void __llkind_mul##mode(type a, type b, type c, type d, type *result) {          \
    type ac = a * c, bd = b * d, ad = a * d, bc = b * c, x = ac - bd, y = ad + bc; \
    bool first = HAS_INFINITY(a, b), second = HAS_INFINITY(c, d);                  \
    if (ARE_NANS(x, y) && (first || second || HAS_INFINITY(ac, bd) || HAS_INFINITY(ad, bc))) { \
      a = FACTOR(a, first), b = FACTOR(b, first);                                  \
      c = FACTOR(c, second), d = FACTOR(d, second);                                \
      x = __builtin_inff() * (a * c - b * d);                                      \
      y = __builtin_inff() * (a * d + b * c);                                      \
    }                                                                              \
    result[0] = x, result[1] = y;                                                  \
  }

/* For floats, a double has the range and the digits for the plain formula. */
#define IN_DOUBLE(type)                                 \
  double norm = (double)c * c + (double)d * d;          \
  x = (type)(((double)a * c + (double)b * d) / norm);   \
  y = (type)(((double)b * c - (double)a * d) / norm);

/* No step overflows or underflows with these. Libraries scale other numbers, each in its own way. */
#define IS_MODERATE(x) \
  (x == 0 || !__builtin_isfinite(x) || (__builtin_elementwise_abs(x) > 0x1p-200 && \
                                        __builtin_elementwise_abs(x) < 0x1p200))

/* Smith's method, which divides by the larger part first. */
#define BY_RATIO(type)                                                           \
  if (!(IS_MODERATE(a) && IS_MODERATE(b) && IS_MODERATE(c) && IS_MODERATE(d))) { \
    __llkind_approximate("dividing complex numbers with extreme parts");         \
    scramble(result, 2 * sizeof *result);                                        \
    return;                                                                      \
  }                                                                              \
  bool turns = __builtin_elementwise_abs(c) < __builtin_elementwise_abs(d);      \
  type small = turns ? c : d, large = turns ? d : c;                             \
  type ratio = small / large, norm = small * ratio + large;                      \
  x = (turns ? a * ratio + b : b * ratio + a) / norm;                            \
  y = (turns ? b * ratio - a : b - a * ratio) / norm;

#define DIVIDE(mode, type, method)                                         \
  void __llkind_div##mode(type a, type b, type c, type d, type *result) {  \
    type x, y;                                                             \
    method(type)                                                           \
    if (ARE_NANS(x, y) && c == 0 && d == 0 && !ARE_NANS(a, b)) {           \
      x = SIGN_OF(__builtin_inff(), c) * a;                                \
      y = SIGN_OF(__builtin_inff(), c) * b;                                \
    } else if (ARE_NANS(x, y) && HAS_INFINITY(a, b) && ARE_FINITE(c, d)) { \
      x = __builtin_inff() * (DIRECTION(a) * c + DIRECTION(b) * d);        \
      y = __builtin_inff() * (DIRECTION(b) * c - DIRECTION(a) * d);        \
    } else if (ARE_NANS(x, y) && HAS_INFINITY(c, d) && ARE_FINITE(a, b)) { \
      x = 0 * (a * DIRECTION(c) + b * DIRECTION(d));                       \
      y = 0 * (b * DIRECTION(c) - a * DIRECTION(d));                       \
    }                                                                      \
    result[0] = x, result[1] = y;                                          \
  }

MULTIPLY(sc3, float)
MULTIPLY(dc3, double)
DIVIDE(sc3, float, IN_DOUBLE)
DIVIDE(dc3, double, BY_RATIO)

/* Other targets with these formats share the models that are built for x86. */
#if defined __x86_64__ || defined __i386__
MULTIPLY(xc3, long double)
MULTIPLY(tc3, __float128)
DIVIDE(xc3, long double, BY_RATIO)
DIVIDE(tc3, __float128, BY_RATIO)
#endif

double cabs(double _Complex z) { return hypot(__real__ z, __imag__ z); }
float cabsf(float _Complex z) { return hypotf(__real__ z, __imag__ z); }
