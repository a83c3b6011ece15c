/* Annotations for programs that llkind verifies.
 *
 * Statements
 *   __llkind_assert(e)        e must hold here, with or without NDEBUG.
 *   __llkind_assume(e)        Only runs in which e holds here go on.
 *   __llkind_invariant(e)     First in a loop's body: e holds in every round. It is proved, and
 *                             then used to prove the rest.
 *   __llkind_havoc(p, n)      The n bytes from p become arbitrary.
 *
 * Values
 *   __llkind_arbitrary_int()         Any int. Likewise for each name in the list at the end.
 *   __llkind_readable(p, n)          Whether the n bytes from p may be read,
 *   __llkind_writable(p, n)          or written.
 *   __llkind_is_string(p)            Whether a zero byte lies ahead in p's object.
 *   __llkind_object_size(p)          The bytes in p's object,
 *   __llkind_offset(p)               and how many of them lie before p.
 *   __llkind_same_object(p, q)       Whether both point into one object.
 *   __llkind_forall(j, from, to, e)  Whether e holds for each size_t j with from <= j < to.
 *   __llkind_initial(e)              In a loop: the value of e when the loop was entered.
 *   __llkind_bits(x)                 The bits of a float or a double.
 *
 * A contract, first in its function's body
 *   __llkind_requires(e)       e holds at each call.
 *   __llkind_ensures(e)        e holds at each return. Parameters have their values at the call.
 *   __llkind_result(type)      In ensures: what is returned.
 *   __llkind_old(e)            In ensures: the value of e at the call.
 *   __llkind_writes(p, n)      Of what exists at the call, only such ranges are written,
 *   __llkind_frees(p)          and only such blocks are freed.
 *   __llkind_writes_nothing()
 *
 * or apart from the function, which need not have a body:
 *   __llkind_contract(name)(parameters) { clauses }
 *
 * For harnesses
 *   __llkind_enforce(function)  As --enforce-contract.
 *   __llkind_symbol("name")     The address of a function or variable, also of a static one.
 *   __llkind_read_only(p)       From here on, a write to p's object is a failure.
 *
 * llkind carries this file inside it, and defines __LLKIND__ when it compiles C. Define that
 * yourself when you compile bitcode for it.
 *
 * In any other build the same source compiles and links as it is: an arbitrary value is zero, a
 * false assumption ends the program with success, and a false assertion or invariant aborts it.
 * Contracts vanish, and so do statements that ask what only llkind can know.
 */
#ifndef LLKIND_H
#define LLKIND_H

#ifdef __cplusplus
#define LLKIND_BOOL_ bool
extern "C" {
#else
#define LLKIND_BOOL_ _Bool
#endif

#ifdef __LLKIND__

void __llkind_assertion(int holds, const char *text);
void __llkind_decreases(int holds, const char *text);
void __llkind_loop_invariant(int holds, const char *text);
void __llkind_assume(int holds);

#define __llkind_assert(e) __llkind_assertion(!!(e), #e)
#define __llkind_invariant(e) __llkind_loop_invariant(!!(e), #e)
#define __llkind_assume(e) __llkind_assume(!!(e))
#define LLKIND_ARBITRARY_(name, type) __extension__ type __llkind_arbitrary_##name(void);

#define LLKIND_POINTER_ const volatile void *
LLKIND_BOOL_ __llkind_readable(LLKIND_POINTER_, __SIZE_TYPE__);
LLKIND_BOOL_ __llkind_writable(LLKIND_POINTER_, __SIZE_TYPE__);
LLKIND_BOOL_ __llkind_is_string(LLKIND_POINTER_);
__SIZE_TYPE__ __llkind_object_size(LLKIND_POINTER_);
__PTRDIFF_TYPE__ __llkind_offset(LLKIND_POINTER_);
int __llkind_same_object(LLKIND_POINTER_, LLKIND_POINTER_);
void __llkind_havoc(volatile void *, __SIZE_TYPE__);
void __llkind_read_only(LLKIND_POINTER_);
void *__llkind_symbol(const char *name);
void __llkind_enforced(const char *name);
#define __llkind_enforce(function) __llkind_enforced(#function)

/* A quantifier is a loop, or its body at one index that stands for all, or both. llkind chooses. */
LLKIND_BOOL_ __llkind_tries_each(void);
LLKIND_BOOL_ __llkind_tries_one(void);
__SIZE_TYPE__ __llkind_index(void);
LLKIND_BOOL_ __llkind_instance(int holds);
LLKIND_BOOL_ __llkind_quantified(int holds);
#define __llkind_forall(j, from, to, e)                                      \
  __llkind_quantified((!__llkind_tries_each() || __extension__({             \
                         const __SIZE_TYPE__ __llkind_end = (to);            \
                         __SIZE_TYPE__ j = (from);                           \
                         while (j < __llkind_end && (e)) j++;                \
                         j >= __llkind_end;                                  \
                       })) &&                                                \
                      (!__llkind_tries_one() || __extension__({              \
                         const __SIZE_TYPE__ __llkind_first = (from);        \
                         const __SIZE_TYPE__ __llkind_end = (to);            \
                         const __SIZE_TYPE__ j = __llkind_index();           \
                         j < __llkind_first || j >= __llkind_end ||          \
                             __llkind_instance(!!(e));                       \
                       })))

/* Between two of these calls, reads are of an earlier state. */
void __llkind_opens_old(void);
void __llkind_opens_initial(void);
void __llkind_closes_past(void);
#define LLKIND_PAST_(when, e)                 \
  __extension__({                             \
    __llkind_opens_##when();                  \
    const __auto_type __llkind_value = (e);   \
    __llkind_closes_past();                   \
    __llkind_value;                           \
  })
#define __llkind_old(e) LLKIND_PAST_(old, e)
#define __llkind_initial(e) LLKIND_PAST_(initial, e)

/* A clause is a branch, which llkind takes when the time for it has come. */
LLKIND_BOOL_ __llkind_opens_requires(void);
LLKIND_BOOL_ __llkind_opens_ensures(void);
LLKIND_BOOL_ __llkind_opens_frame(void);
void __llkind_requirement(int holds, const char *text);
void __llkind_guarantee(int holds, const char *text);
void __llkind_written(LLKIND_POINTER_, __SIZE_TYPE__);
void __llkind_freed(LLKIND_POINTER_);
void *__llkind_returned(__SIZE_TYPE__ size);
#undef LLKIND_POINTER_
#define LLKIND_CLAUSE_(kind, closing) \
  do {                                \
    if (__llkind_opens_##kind())      \
      closing;                        \
    else                              \
      (void)0;                        \
  } while (0)
#define __llkind_requires(e) LLKIND_CLAUSE_(requires, __llkind_requirement(!!(e), #e))
#define __llkind_ensures(e) LLKIND_CLAUSE_(ensures, __llkind_guarantee(!!(e), #e))
#define __llkind_writes(p, n) LLKIND_CLAUSE_(frame, __llkind_written(p, n))
#define __llkind_frees(p) LLKIND_CLAUSE_(frame, __llkind_freed(p))
#define __llkind_writes_nothing() __llkind_writes(0, 0)
#define __llkind_result(type) (*(__typeof__(type) *)__llkind_returned(sizeof(type)))
#define __llkind_contract(name) static __attribute__((__used__)) void __llkind_contract_of_##name

#else

/* The macros below would draw warnings about shadowed names and unused values. */
#if defined __INCLUDE_LEVEL__ && __INCLUDE_LEVEL__ > 0
#pragma GCC system_header
#endif

#ifdef __clang__
/* Lets llkind warn of bitcode whose annotations it cannot see. */
static const char __llkind_inactive __attribute__((__used__)) = 0;
#endif

/* So that no header of the C library is needed, nor clashes. */
#define LLKIND_QUOTE_(text) #text
#define LLKIND_SYMBOL_(prefix, name) LLKIND_QUOTE_(prefix) name
void __llkind_exit(int) __asm__(LLKIND_SYMBOL_(__USER_LABEL_PREFIX__, "exit"))
    __attribute__((__noreturn__));
#undef LLKIND_SYMBOL_
#undef LLKIND_QUOTE_

/* A statement declares its own __llkind_unknown, which each value that is not known here sets.
 * Elsewhere the name is that of a function, which stands in for it. */
static __inline__ __attribute__((__unused__)) void __llkind_unknown(void) {}
static __inline__ __attribute__((__unused__)) int __llkind_note(void *unknown, int value) {
  if (unknown != __extension__(void *) __llkind_unknown) *(int *)unknown = 1;
  return value;
}
#define LLKIND_UNKNOWN_(value, operands) \
  __llkind_note(__extension__(void *) &__llkind_unknown, sizeof(operands) ? value : 0)
#define LLKIND_UNLESS_(e, action)               \
  __extension__({                               \
    int __llkind_unknown = 0;                   \
    if (!(e) && !__llkind_unknown) action;      \
    (void)0;                                    \
  })
#define __llkind_assert(e) LLKIND_UNLESS_(e, __builtin_abort())
#define __llkind_invariant(e) __llkind_assert(e)
#define __llkind_assume(e) LLKIND_UNLESS_(e, __llkind_exit(0))

#define __llkind_readable(p, n) LLKIND_UNKNOWN_(1, ((void)(p), (void)(n), 1))
#define __llkind_writable(p, n) LLKIND_UNKNOWN_(1, ((void)(p), (void)(n), 1))
#define __llkind_is_string(p) LLKIND_UNKNOWN_(1, ((void)(p), 1))
#define __llkind_object_size(p) ((__SIZE_TYPE__)LLKIND_UNKNOWN_(-1, ((void)(p), 1)))
#define __llkind_offset(p) ((__PTRDIFF_TYPE__)LLKIND_UNKNOWN_(0, ((void)(p), 1)))
#define __llkind_same_object(p, q) LLKIND_UNKNOWN_(1, ((void)(p), (void)(q), 1))
#define __llkind_forall(j, from, to, e)    \
  LLKIND_UNKNOWN_(1, __extension__({       \
                    __SIZE_TYPE__ j = 0;   \
                    (void)j, (void)(from), (void)(to), !(e); \
                  }))
#define __llkind_initial(e) ((void)LLKIND_UNKNOWN_(1, 1), (e))
#define __llkind_old(e) (e)
#define __llkind_result(type) (*(__typeof__(type) *)0)
#define __llkind_symbol(name) ((void *)0)

#define __llkind_havoc(p, n) ((void)sizeof((void)(p), (void)(n), 1))
#define __llkind_read_only(p) ((void)sizeof((void)(p), 1))
#define __llkind_enforce(function) ((void)0)
#define __llkind_requires(e) ((void)sizeof(!(e)))
#define __llkind_ensures(e) ((void)sizeof(!(e)))
#define __llkind_writes(p, n) ((void)sizeof((void)(p), (void)(n), 1))
#define __llkind_frees(p) ((void)sizeof((void)(p), 1))
#define __llkind_writes_nothing() ((void)0)
#define __llkind_contract(name) \
  static __inline__ __attribute__((__unused__)) void __llkind_contract_of_##name

#define LLKIND_ARBITRARY_(name, type)                                  \
  __extension__ static __inline__ __attribute__((__unused__)) type     \
      __llkind_arbitrary_##name(void) {                                \
    return 0;                                                          \
  }

#endif

#define __llkind_bits(x)                                                          \
  __extension__({                                                                 \
    union { float single; double wide; unsigned word; unsigned long long words; } \
        __llkind_both;                                                            \
    sizeof(x) == sizeof(float) ? (__llkind_both.single = (float)(x), __llkind_both.word) \
                               : (__llkind_both.wide = (x), __llkind_both.words); \
  })

LLKIND_ARBITRARY_(bool, LLKIND_BOOL_)
LLKIND_ARBITRARY_(char, char)
LLKIND_ARBITRARY_(schar, signed char)
LLKIND_ARBITRARY_(uchar, unsigned char)
LLKIND_ARBITRARY_(short, short)
LLKIND_ARBITRARY_(ushort, unsigned short)
LLKIND_ARBITRARY_(int, int)
LLKIND_ARBITRARY_(uint, unsigned)
LLKIND_ARBITRARY_(long, long)
LLKIND_ARBITRARY_(ulong, unsigned long)
LLKIND_ARBITRARY_(llong, long long)
LLKIND_ARBITRARY_(ullong, unsigned long long)
LLKIND_ARBITRARY_(size_t, __SIZE_TYPE__)
LLKIND_ARBITRARY_(float, float)
LLKIND_ARBITRARY_(double, double)

#undef LLKIND_ARBITRARY_
#undef LLKIND_BOOL_

#ifdef __cplusplus
}
#endif

#endif
