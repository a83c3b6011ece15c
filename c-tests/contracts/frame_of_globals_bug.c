// The frame is empty.
// expect: violated
// kind: assert
// flags: --enforce-contract count
#include <llkind.h>

static unsigned calls;

void count(void) {
  __llkind_writes_nothing();
  calls++;
}

int main(void) { count(); }
