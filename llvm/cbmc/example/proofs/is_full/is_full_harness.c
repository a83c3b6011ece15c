#include "queue.h"

int is_full(const struct queue *queue)
__CPROVER_requires(__CPROVER_is_fresh(queue, sizeof *queue) && queue->used <= queue->room)
__CPROVER_ensures(!__CPROVER_return_value ==> queue->used < queue->room);

void harness(void) {
  struct queue *queue;
  is_full(queue);
}
