// A pointer that a requirement lets be null is so in some run.
// expect: violated
// kind: memory
// flags: --function report
#include <llkind.h>

void report(int *status) {
  __llkind_requires(!status || __llkind_writable(status, sizeof *status));
  *status = 0;
}
