// A pointer that is left in the memory of a function without a body is known to it.
// flags: --check assert
// expect: not-proved
#include <assert.h>

extern int **open_mailbox(void);
extern void deliver(void);

int main(void) {
  int letter = 0;
  *open_mailbox() = &letter;
  deliver();
  assert(letter == 0);
}
