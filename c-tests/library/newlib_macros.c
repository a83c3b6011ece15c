// The macros of newlib see the models' streams and classes.
// expect: proved
// flags: -- --target=arm-none-eabi -ffreestanding
#include <llkind.h>

/* As newlib's headers have them. */
typedef struct {
  unsigned char *next;
  int readable, writable;
  short flags;
} File;
extern struct {
  int error;
  File *input, *output;
} *_impure_ptr;
extern const char _ctype_[];
int fgetc(File *);

int main(void) {
  int c = fgetc(_impure_ptr->input);
  __llkind_assert(((_ctype_ + 1)[c] & 4) == (c >= '0' && c <= '9' ? 4 : 0));
  __llkind_assert(c < 0 || !(_impure_ptr->input->flags & 0x20));
}
