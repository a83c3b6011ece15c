// A call writes a struct's array, and its frame leaves the field beside that alone.
// expect: proved
// flags: --only summaries
#include <assert.h>
unsigned __VERIFIER_nondet_uint(void);

struct queue { unsigned char slots[8], owner; };

static void put(struct queue *queue, unsigned at) {
  if (at < 8) ((unsigned char *)queue)[at] = 1;
}

int main(void) {
  struct queue queue = {.owner = 7};
  put(&queue, __VERIFIER_nondet_uint());
  put(&queue, __VERIFIER_nondet_uint());
  assert(queue.owner == 7);
}
