// The reader leaves one byte too late.
// expect: violated
// kind: memory
// flags: --check +leak
#include <llkind.h>
#include <setjmp.h>
#include <stdlib.h>

struct reader {
  jmp_buf ended;
  const char *bytes;
  unsigned size, at;
};

static char next(struct reader *reader) {
  if (reader->at > reader->size)
    longjmp(reader->ended, 1);
  return reader->bytes[reader->at++];
}

int main(void) {
  struct reader reader = {.size = __llkind_arbitrary_ushort()};
  char *bytes = malloc(reader.size);
  if (!bytes)
    return 0;
  reader.bytes = bytes;
  if (setjmp(reader.ended) == 0)
    while (next(&reader)) {}
  free(bytes);
}
