#include <stdlib.h>

#include "queue.h"

static struct queue any_queue(void) {
  struct queue queue;
  __CPROVER_assume(queue.used <= queue.room && queue.room <= MAX_ROOM);
  queue.bytes = malloc(queue.room);
  __CPROVER_assume(queue.bytes != NULL);
  return queue;
}
