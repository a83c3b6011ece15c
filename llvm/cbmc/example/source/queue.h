#include <stddef.h>

struct queue {
  unsigned char *bytes;
  size_t used, room;
};

int queue_push(struct queue *queue, unsigned char byte);
size_t queue_count(const struct queue *queue, unsigned char byte);
void queue_log(const struct queue *queue);
