// A member at an odd offset is accessed in place as an array of words.
// expect: violated
// kind: alignment
#include <llkind.h>
#include <stdint.h>

static struct { uint32_t count; char tag[3]; char data[8]; } packet;

int main(void) {
  ((uint32_t *)packet.data)[__llkind_arbitrary_uint() % 2] = 1;
}
