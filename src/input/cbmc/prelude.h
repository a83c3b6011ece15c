/* What translated files are compiled with, after llkind.h. LLKIND_CBMC_x stands for __CPROVER_x. */

#define LLKIND_POINTER_ const volatile void *
_Bool __llkind_cbmc_valid(LLKIND_POINTER_, __SIZE_TYPE__, int write);
_Bool __llkind_cbmc_same_object(LLKIND_POINTER_, LLKIND_POINTER_);
_Bool __llkind_cbmc_fresh(LLKIND_POINTER_, __SIZE_TYPE__);
_Bool __llkind_cbmc_in_range(LLKIND_POINTER_, LLKIND_POINTER_ low, LLKIND_POINTER_ high);
_Bool __llkind_cbmc_points_to(LLKIND_POINTER_, LLKIND_POINTER_);
_Bool __llkind_cbmc_members_equal(LLKIND_POINTER_, LLKIND_POINTER_);
__SIZE_TYPE__ __llkind_cbmc_size(LLKIND_POINTER_);
__SIZE_TYPE__ __llkind_cbmc_number(LLKIND_POINTER_);
__SIZE_TYPE__ __llkind_cbmc_largest(void);
void *__llkind_cbmc_start(LLKIND_POINTER_);
void __llkind_cbmc_havoc(LLKIND_POINTER_);
void __llkind_unsupported(const char *);
void *__llkind_cbmc_unknown(const char *);

/* Before the requirements, after them, and before the guarantees. */
_Bool __llkind_cbmc_none_fresh(void);
void *__llkind_cbmc_keep_fresh(void);
_Bool __llkind_cbmc_recall_fresh(void);

#define LLKIND_CBMC_precondition(e, text) __llkind_assertion(!!(e), text)
#define LLKIND_CBMC_postcondition(e, text) __llkind_assertion(!!(e), text)

#define LLKIND_SECOND_(first, second, ...) second
#define LLKIND_VALID_(write, p, ...) \
  __llkind_cbmc_valid(p, LLKIND_SECOND_(p, ##__VA_ARGS__, sizeof *(p), ), write)
#define LLKIND_CBMC_r_ok(...) LLKIND_VALID_(0, __VA_ARGS__)
#define LLKIND_CBMC_w_ok(...) LLKIND_VALID_(1, __VA_ARGS__)
#define LLKIND_CBMC_rw_ok(...) LLKIND_VALID_(1, __VA_ARGS__)
#define LLKIND_CBMC_OBJECT_SIZE __llkind_cbmc_size
#define LLKIND_CBMC_POINTER_OBJECT __llkind_cbmc_number
#define LLKIND_CBMC_POINTER_OFFSET(p) ((__SIZE_TYPE__)__llkind_offset(p))
#define LLKIND_CBMC_same_object __llkind_cbmc_same_object
#define LLKIND_CBMC_havoc_object __llkind_cbmc_havoc
#define LLKIND_CBMC_havoc_slice __llkind_havoc
#define LLKIND_CBMC_max_malloc_size __llkind_cbmc_largest()
#define LLKIND_CBMC_is_fresh __llkind_cbmc_fresh
#define LLKIND_CBMC_pointer_in_range_dfcc(low, p, high) __llkind_cbmc_in_range(p, low, high)
#define LLKIND_CBMC_pointer_equals __llkind_cbmc_points_to

/* The operands are converted as the operator would convert them. */
#define LLKIND_OVERFLOWS_(op, a, b)                                                     \
  __extension__({                                                                       \
    typedef __typeof__((a) + (b)) __llkind_type;                                        \
    __llkind_type __llkind_out;                                                         \
    __builtin_##op##_overflow((__llkind_type)(a), (__llkind_type)(b), &__llkind_out);   \
  })
#define LLKIND_CBMC_overflow_plus(a, b) LLKIND_OVERFLOWS_(add, a, b)
#define LLKIND_CBMC_overflow_minus(a, b) LLKIND_OVERFLOWS_(sub, a, b)
#define LLKIND_CBMC_overflow_mult(a, b) LLKIND_OVERFLOWS_(mul, a, b)
#define LLKIND_CBMC_overflow_unary_minus(a) LLKIND_OVERFLOWS_(sub, 0, a)
#define LLKIND_CBMC_overflow_shl(a, count)                                                   \
  __extension__({                                                                            \
    const __auto_type __llkind_shifted = +(a);                                               \
    const unsigned long long __llkind_by = (unsigned long long)(count);                      \
    __typeof__(+(a)) __llkind_out;                                                           \
    __llkind_by >= 8 * sizeof __llkind_out                                                   \
        ? __llkind_shifted != 0                                                              \
        : __builtin_mul_overflow(__llkind_shifted, 1ULL << __llkind_by, &__llkind_out);      \
  })

/* Clang checks only implicit conversions. CBMC checks none from an enumeration, which is known by
 * being compatible with an integer type and not with another enumeration of that type. */
enum __llkind_unsigned { __llkind_zero };
enum __llkind_signed { __llkind_minus_one = -1 };
#define LLKIND_HAS_TYPE_(e, type) __builtin_types_compatible_p(__typeof__(e), type)
#define LLKIND_IS_OTHER_(e, name) \
  (LLKIND_HAS_TYPE_(e, name) && LLKIND_HAS_TYPE_((enum __llkind_##name)0, name) && \
   !LLKIND_HAS_TYPE_(e, enum __llkind_##name))
#define LLKIND_IS_ENUM_(e) (LLKIND_IS_OTHER_(e, unsigned) || LLKIND_IS_OTHER_(e, signed))
#define LLKIND_CAST_(e, type)                                                   \
  type __llkind_cast = __builtin_choose_expr(LLKIND_IS_ENUM_(e), (type)e, e);   \
  __llkind_cast;

#define LLKIND_IS_ARRAY_(e) (!__builtin_types_compatible_p(__typeof__(e), __typeof__(((void)0, (e)))))

/* An array has an earlier value too, and must not decay to a pointer to its present one. */
#define LLKIND_EARLIER_(when, e)                                                             \
  __builtin_choose_expr(LLKIND_IS_ARRAY_(e), __extension__({                                 \
    struct { __typeof__(e) all; } __llkind_copy;                                             \
    __llkind_opens_##when();                                                                 \
    __builtin_memcpy((void *)&__llkind_copy,                                                 \
                     __builtin_choose_expr(LLKIND_IS_ARRAY_(e), (e), (void *)0),             \
                     sizeof __llkind_copy);                                                  \
    __llkind_closes_past();                                                                  \
    __llkind_copy;                                                                           \
  }).all, LLKIND_PAST_(when, e))

/* A variable that is assigned where the past is read has no past itself. */
#define LLKIND_PRESENT_(when, name, e) \
  __PTRDIFF_TYPE__ name = (__PTRDIFF_TYPE__)(e); \
  __llkind_opens_##when(), name = name, __llkind_closes_past();

/* Both sides of the choice must compile, whatever the operands are. */
#define LLKIND_IS_RECORD_(e) (__builtin_classify_type(e) == 12 || __builtin_classify_type(e) == 13)
#define LLKIND_SCALAR_(e) __builtin_choose_expr(LLKIND_IS_RECORD_(e), 0, (e))
#define LLKIND_EQUAL_(a, b)                                                                  \
  __builtin_choose_expr(LLKIND_IS_RECORD_(a) || LLKIND_IS_RECORD_(b), __extension__({        \
    __auto_type __llkind_left = ((void)0, (a));                                              \
    __typeof__(__llkind_left) __llkind_right =                                               \
        __builtin_choose_expr(LLKIND_IS_RECORD_(a) || LLKIND_IS_RECORD_(b), (b), (a));       \
    __llkind_cbmc_members_equal(&__llkind_left, &__llkind_right);                            \
  }), LLKIND_SCALAR_(a) == LLKIND_SCALAR_(b))

#define LLKIND_ASSIGN_(to, from)                                                \
  __extension__({                                                               \
    __typeof__(to) __llkind_copy = from;                                        \
    (void)__builtin_memcpy((void *)&to, &__llkind_copy, sizeof __llkind_copy);  \
  })

/* Where the loop of a quantifier over i starts. A bound that is compared as unsigned with a signed i
 * does not order its values, and then only says that no negative one counts. */
#define LLKIND_IS_SIGNED_(e) ((__typeof__(e))-1 < 0)
#define LLKIND_LEAST_(i) ((__typeof__(i))(LLKIND_IS_SIGNED_(i) ? 1ULL << (8 * sizeof(i) - 1) : 0))
#define LLKIND_REORDERS_(i, bound) (LLKIND_IS_SIGNED_(i) && !LLKIND_IS_SIGNED_(i + bound))
#define LLKIND_AT_MOST_(value, bound) \
  ((__typeof__(value + bound))value <= (__typeof__(value + bound))bound)
#define LLKIND_FROM_(i, low)                                                 \
  if (!LLKIND_REORDERS_(i, low) && LLKIND_AT_MOST_((__typeof__(i))low, low)) \
    i = (__typeof__(i))low;
#define LLKIND_UP_TO_(i, high)                                               \
  if (LLKIND_REORDERS_(i, high) && i < 0) {                                  \
    if (LLKIND_AT_MOST_(LLKIND_LEAST_(i), high))                             \
      __llkind_unsupported("a quantifier whose range wraps around");         \
    i = 0;                                                                   \
  }
#define LLKIND_IS_INDEX_(i) (__builtin_classify_type(i) == 1 && sizeof(i) <= sizeof(__SIZE_TYPE__))

#define LLKIND_AHEAD_(p) (__llkind_object_size(p) - (__SIZE_TYPE__)__llkind_offset(p))

#undef LLKIND_POINTER_
