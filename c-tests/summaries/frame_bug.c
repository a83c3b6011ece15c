// The write reaches the field beside the array.
// expect: violated
// kind: assert
#include <assert.h>
unsigned __VERIFIER_nondet_uint(void);

struct queue { unsigned char slots[8], owner; };

static void put(struct queue *queue, unsigned at) {
  if (at < 9) ((unsigned char *)queue)[at] = 1;
}

int main(void) {
  struct queue queue = {.owner = 7};
  put(&queue, __VERIFIER_nondet_uint());
  put(&queue, __VERIFIER_nondet_uint());
  assert(queue.owner == 7);
}
