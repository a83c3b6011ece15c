// The whole contract is checked, with its frame.
// expect: proved
// flags: --function bump
#include <llkind.h>

struct counter { unsigned value, limit; };

void bump(struct counter *counter) {
  __llkind_writes(&counter->value, sizeof counter->value);
  __llkind_ensures(counter->value == __llkind_old(counter->value) + 1);
  counter->value++;
}
