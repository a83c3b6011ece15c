#include "any_queue.h"

void harness(void) {
  struct queue queue = any_queue();
  unsigned char byte;
  __CPROVER_assert(queue_count(&queue, byte) <= queue.used, "no byte counts twice");
}
