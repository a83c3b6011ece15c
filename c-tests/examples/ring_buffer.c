// A byte queue of any capacity survives any sequence of writes and reads.
// expect: proved
// flags: --check all
#include <llkind.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct ring {
  uint8_t *bytes;
  size_t capacity;
  size_t head; // Where the next byte goes.
  size_t tail; // Where the oldest byte is.
  size_t count;
};

static bool ring_init(struct ring *ring, size_t capacity) {
  if (capacity == 0) return false;
  *ring = (struct ring){.bytes = malloc(capacity), .capacity = capacity};
  return ring->bytes != NULL;
}

static bool ring_put(struct ring *ring, uint8_t byte) {
  if (ring->count == ring->capacity) return false;
  ring->bytes[ring->head] = byte;
  if (++ring->head >= ring->capacity) ring->head = 0;
  ring->count++;
  return true;
}

static bool ring_get(struct ring *ring, uint8_t *byte) {
  if (ring->count == 0) return false;
  *byte = ring->bytes[ring->tail];
  ring->tail = (ring->tail + 1) % ring->capacity;
  ring->count--;
  return true;
}

int main(void) {
  struct ring ring;
  if (!ring_init(&ring, __llkind_arbitrary_size_t())) return 0;
  while (__llkind_arbitrary_bool()) {
    uint8_t byte = __llkind_arbitrary_uchar();
    if (__llkind_arbitrary_bool())
      ring_put(&ring, byte);
    else
      ring_get(&ring, &byte);
    __llkind_assert(ring.count <= ring.capacity);
  }
  free(ring.bytes);
}
