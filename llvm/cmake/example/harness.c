#include <assert.h>
#include <llkind.h>

#include "gauge.h"

int main(void) {
  int level = 0;
  while (__llkind_arbitrary_bool()) {
    level = gauge_adjust(level, __llkind_arbitrary_int());
    assert(0 <= level && level <= GAUGE_MAX);
  }
}
