/* Turns Clang's predefined integer types into GCC's. C libraries build <stdint.h> from them.
 * The two compilers agree on AVR and Windows. wchar_t and char32_t stay as they are: their widths
 * are GCC's already, and their types must be those of Clang's string literals. */

#if defined __linux__ && (defined __LLKIND_MUSL__ || !defined __LP64__)
#define __LLKIND_FAST_IS_INT
#elif defined __linux__
#define __LLKIND_FAST_IS_LONG
#elif !defined __AVR__ && !defined _WIN32
#define __LLKIND_BARE_METAL
#define __LLKIND_FAST_IS_INT
#endif

#ifdef __LLKIND_BARE_METAL
#define __INT_FAST8_TYPE__ int
#define __INT_FAST8_MAX__ __INT_MAX__
#define __INT_FAST8_WIDTH__ __INT_WIDTH__
#define __UINT_FAST8_TYPE__ unsigned int
#define __UINT_FAST8_MAX__ (__INT_MAX__ * 2U + 1U)
#define __WINT_TYPE__ unsigned int
#define __WINT_MAX__ (__INT_MAX__ * 2U + 1U)
#define __WINT_UNSIGNED__ 1
#endif

#if defined __LLKIND_BARE_METAL && __SIZEOF_LONG__ == 4
#define __INT32_TYPE__ long int
#define __INT32_MAX__ 0x7fffffffL
#define __INT32_C(c) c##L
#define __INT32_C_SUFFIX__ L
#define __UINT32_TYPE__ long unsigned int
#define __UINT32_MAX__ 0xffffffffUL
#define __UINT32_C(c) c##UL
#define __UINT32_C_SUFFIX__ UL
#define __INT_LEAST32_TYPE__ __INT32_TYPE__
#define __INT_LEAST32_MAX__ __INT32_MAX__
#define __UINT_LEAST32_TYPE__ __UINT32_TYPE__
#define __UINT_LEAST32_MAX__ __UINT32_MAX__
#endif

#ifdef __LLKIND_FAST_IS_INT
#define __INT_FAST16_TYPE__ int
#define __INT_FAST16_MAX__ __INT_MAX__
#define __INT_FAST16_WIDTH__ __INT_WIDTH__
#define __UINT_FAST16_TYPE__ unsigned int
#define __UINT_FAST16_MAX__ (__INT_MAX__ * 2U + 1U)
#endif

#ifdef __LLKIND_FAST_IS_LONG
#define __INT_FAST16_TYPE__ long int
#define __INT_FAST16_MAX__ __LONG_MAX__
#define __INT_FAST16_WIDTH__ __LONG_WIDTH__
#define __UINT_FAST16_TYPE__ long unsigned int
#define __UINT_FAST16_MAX__ (__LONG_MAX__ * 2UL + 1UL)
#define __INT_FAST32_TYPE__ __INT_FAST16_TYPE__
#define __INT_FAST32_MAX__ __INT_FAST16_MAX__
#define __INT_FAST32_WIDTH__ __INT_FAST16_WIDTH__
#define __UINT_FAST32_TYPE__ __UINT_FAST16_TYPE__
#define __UINT_FAST32_MAX__ __UINT_FAST16_MAX__
#endif

/* GCC's own headers, which some builds name, need these too. */
#ifndef __WCHAR_MIN__
#ifdef __WCHAR_UNSIGNED__
#define __WCHAR_MIN__ (__WCHAR_MAX__ - __WCHAR_MAX__)
#else
#define __WCHAR_MIN__ (-__WCHAR_MAX__ - 1)
#endif
#endif

#ifndef __WINT_MIN__
#ifdef __WINT_UNSIGNED__
#define __WINT_MIN__ (__WINT_MAX__ - __WINT_MAX__)
#else
#define __WINT_MIN__ (-__WINT_MAX__ - 1)
#endif
#endif

#ifndef __SIG_ATOMIC_MIN__
#define __SIG_ATOMIC_MIN__ (-__SIG_ATOMIC_MAX__ - 1)
#endif
