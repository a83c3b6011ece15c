/* Annotations for programs that llkind verifies.
 *
 *   __llkind_assert(e)        e must hold here, with or without NDEBUG.
 *   __llkind_assume(e)        Only runs in which e holds here go on.
 *   __llkind_invariant(e)     First in a loop's body: e holds in every round. It is proved, and
 *                             then used to prove the rest.
 *   __llkind_arbitrary_int()  Any int. Likewise for each name in the list below.
 *
 * llkind carries this file inside it, and defines __LLKIND__ when it compiles C. Define that
 * yourself when you compile bitcode for it.
 *
 * In any other build the same source compiles and links as it is: an arbitrary value is zero, a
 * false assumption ends the program with success, and a false assertion or invariant aborts it.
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
void __llkind_loop_invariant(int holds, const char *text);
void __llkind_assume(int holds);

#define __llkind_assert(e) __llkind_assertion(!!(e), #e)
#define __llkind_invariant(e) __llkind_loop_invariant(!!(e), #e)
#define __llkind_assume(e) __llkind_assume(!!(e))
#define LLKIND_ARBITRARY_(name, type) __extension__ type __llkind_arbitrary_##name(void);

#else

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

#define __llkind_assert(e) ((e) ? (void)0 : __builtin_abort())
#define __llkind_invariant(e) __llkind_assert(e)
#define __llkind_assume(e) ((e) ? (void)0 : __llkind_exit(0))
#define LLKIND_ARBITRARY_(name, type)                                  \
  __extension__ static __inline__ __attribute__((__unused__)) type     \
      __llkind_arbitrary_##name(void) {                                \
    return 0;                                                          \
  }

#endif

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
