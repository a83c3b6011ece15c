// The queue starts with more room than it has.
// expect: violated
// flags: --strategy polyhedra
#include <assert.h>
#include <stdlib.h>

extern _Bool __VERIFIER_nondet_bool(void);

struct queue { char slots[5000]; int used, room; };

static void fill(struct queue *q) {
  while (q->room > 0 && __VERIFIER_nondet_bool()) q->slots[q->used++] = 1, q->room--;
}

int main(void) {
  struct queue *q = malloc(sizeof *q);
  if (!q) return 0;
  q->used = 4998, q->room = 3;
  if (__VERIFIER_nondet_bool()) q->used = 0, q->room = 5000;
  fill(q);
  assert(q->used <= 5000);
  free(q);
}
