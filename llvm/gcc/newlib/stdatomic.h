/* GCC has its own <stdatomic.h>. Clang defers to newlib's, which needs these first. */

#include <stddef.h>
#include <stdint.h>

#include_next <stdatomic.h>
