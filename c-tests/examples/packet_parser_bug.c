// A record's length is held against the whole packet, not against what is left of it.
// expect: violated
// kind: memory
// flags: --check all
#include <llkind.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { HEADER_SIZE = 3, RECORD_NAME = 1, RECORD_DATA = 2 };

struct message {
  char name[32];
  uint32_t checksum;
};

static bool parse(const uint8_t *packet, size_t size, struct message *message) {
  size_t at = 0;
  while (size - at >= HEADER_SIZE) {
    uint8_t type = packet[at];
    size_t length = packet[at + 1] << 8 | packet[at + 2];
    at += HEADER_SIZE;
    if (length > size) return false;
    if (type == RECORD_NAME) {
      if (length >= sizeof message->name) return false;
      memcpy(message->name, packet + at, length);
      message->name[length] = '\0';
    } else if (type == RECORD_DATA) {
      for (size_t i = 0; i < length; i++) message->checksum += packet[at + i];
    }
    at += length;
  }
  return at == size;
}

int main(void) {
  size_t size = __llkind_arbitrary_size_t();
  uint8_t *packet = malloc(size); // Fresh memory holds arbitrary bytes.
  if (!packet) return 0;
  struct message message = {0};
  parse(packet, size, &message);
  free(packet);
}
