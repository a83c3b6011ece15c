// A requirement may let a pointer be null.
// expect: proved
// flags: --function report
#include <llkind.h>

void report(int *status) {
  __llkind_requires(!status || __llkind_writable(status, sizeof *status));
  if (status) *status = 0;
}
