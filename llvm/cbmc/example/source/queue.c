#include "queue.h"

static int is_full(const struct queue *queue) { return queue->used == queue->room; }

int queue_push(struct queue *queue, unsigned char byte) {
  if (is_full(queue)) return -1;
  queue_log(queue);
  queue->bytes[queue->used++] = byte;
  return 0;
}

size_t queue_count(const struct queue *queue, unsigned char byte) {
  size_t count = 0;
  for (size_t at = 0; at < queue->used; at++)
    if (queue->bytes[at] == byte) count++;
  return count;
}

void queue_log(const struct queue *queue) { __asm__ volatile("int3" : : "r"(queue)); }
