#include "gauge.h"

#include "clamp.h"

int gauge_adjust(int level, int change) {
  return level + clamp(change, -level, GAUGE_MAX - level);
}
