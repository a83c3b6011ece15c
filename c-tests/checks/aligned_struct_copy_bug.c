// A struct is assigned from an odd place in a block.
// expect: violated
// kind: alignment
#include <stdlib.h>
#include <string.h>

struct header { int kind, length; };

int main(void) {
  char *frame = calloc(16, 1);
  if (!frame) return 0;
  struct header header;
  int kind;
  memcpy(&kind, (int *)(frame + 1), sizeof kind);
  memcpy(&header, frame + 1, sizeof header);
  header = *(struct header *)(frame + 1);
  free(frame);
}
