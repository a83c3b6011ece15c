// Two additions lead to an element of a member.
// expect: proved
#include <llkind.h>

static struct { int counts[4]; int total; } histogram;

int main(void) {
  unsigned bucket = __llkind_arbitrary_uint() % 3;
  *(histogram.counts + bucket + 1) = 1;
}
