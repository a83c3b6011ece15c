/* errno.h, in the spellings of glibc, newlib and the BSDs. */
#include "model.h"

/* It stays public once linked, so that a function without a body may set it. */
int __llkind_errno;

int *__errno_location(void) { return &errno; }
int *__errno(void) { return &errno; }
int *__error(void) { return &errno; }

/* The wording differs between libraries, so it is any string of up to 63 characters. */
char *strerror(int error) {
  static char message[64];
  (void)error;
  scramble(message, sizeof message - 1);
  message[sizeof message - 1] = 0;
  __llkind_assume(message[0] != 0);
  return message;
}

/* In a program that reads errno, these follow each call of a function that llkind itself models.
 * They get its first argument and its result. */

void __llkind_after_malloc(size_t size, void *block) {
  (void)size;
  if (!block)
    errno = ENOMEM;
}

void __llkind_after_calloc(size_t count, void *block) { __llkind_after_malloc(count, block); }

void __llkind_after_sqrt(double x, double root) {
  (void)root;
  if (x < 0)
    errno = EDOM;
}

void __llkind_after_sqrtf(float x, float root) { __llkind_after_sqrt(x, root); }
