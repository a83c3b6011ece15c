#include <llkind.h>

#include "slots.h"

int main(void) {
  int latest[SLOTS];
  for (unsigned slot = 0; __llkind_arbitrary_bool(); slot = next_slot(slot))
    latest[slot] = __llkind_arbitrary_int();
}
