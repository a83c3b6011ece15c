// An aligned member is accessed in place as an array of words.
// expect: proved
#include <llkind.h>
#include <stdint.h>

static struct { uint32_t count; char tag[4]; char data[8]; } packet;

int main(void) {
  ((uint32_t *)packet.data)[__llkind_arbitrary_uint() % 2] = 1;
}
