#include "any_queue.h"

int __CPROVER_file_local_queue_c_is_full(const struct queue *queue);

void harness(void) {
  struct queue queue = any_queue();
  struct queue before = queue;
  unsigned char byte;
  if (queue_push(&queue, byte) == 0) {
    __CPROVER_assert(queue.bytes[before.used] == byte, "the byte is last");
  } else {
    __CPROVER_assert(__CPROVER_file_local_queue_c_is_full(&queue), "only a full queue refuses");
    __CPROVER_assert(queue == before, "nothing has changed");
  }
}
