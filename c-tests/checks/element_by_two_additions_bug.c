// Two additions lead one past a member.
// expect: violated
// kind: memory
#include <llkind.h>

static struct { int counts[4]; int total; } histogram;

int main(void) {
  unsigned bucket = __llkind_arbitrary_uint() % 4;
  *(histogram.counts + bucket + 1) = 1;
}
