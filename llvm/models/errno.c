/* errno.h, in the spellings of glibc, newlib and the BSDs. */
#include "model.h"

/* It stays public once linked, so that a function without a body may set it. */
int __llkind_errno;

int *__errno_location(void) { return &errno; }
int *__errno(void) { return &errno; }
int *__error(void) { return &errno; }

/* The wording differs between libraries, so each number has any constant text of up to 63
 * characters. The numbers that name no error share the last few texts. */
char *strerror(int error) {
  enum { MESSAGE_SIZE = 64, MESSAGES = LAST_ERRNO + 9 };
  const char(*messages)[MESSAGE_SIZE] = __llkind_unknown_constant(MESSAGES * MESSAGE_SIZE);
  bool named = within(error, 0, LAST_ERRNO);
  const char *message = messages[named ? (size_t)error : any_size(LAST_ERRNO + 1, MESSAGES - 1)];
  __llkind_assume((message[0] != 0) & (message[MESSAGE_SIZE - 1] == 0));
  note_output_end(MESSAGE_SIZE - 1);
  return (char *)message;
}

/* In a program that reads errno, these follow each call of a function that llkind itself models.
 * Those for allocations get its first argument and its result. */

void __llkind_after_malloc(size_t size, void *block) {
  (void)size;
  if (!block)
    errno = ENOMEM;
}

void __llkind_after_calloc(size_t count, void *block) { __llkind_after_malloc(count, block); }

void __llkind_after_aligned_alloc(size_t alignment, void *block) {
  __llkind_after_malloc(alignment, block);
  if (!block && __builtin_popcountll(alignment) != 1 && __llkind_arbitrary_uchar())
    errno = EINVAL;
}

void __llkind_after_sqrt(bool of_negative) {
  if (of_negative)
    errno = EDOM;
}
