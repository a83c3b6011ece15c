// A static variable is outside the frame unless that lists it.
// expect: proved
// flags: --enforce-contract count
#include <llkind.h>

static unsigned calls;

void count(void) {
  __llkind_writes(&calls, sizeof calls);
  calls++;
}

int main(void) { count(); }
