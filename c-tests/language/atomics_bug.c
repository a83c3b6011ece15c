// The exchange expects the value from before the addition.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdatomic.h>

int main(void) {
  atomic_uint counter = 5;
  unsigned step = __llkind_arbitrary_uchar() + 1u;
  unsigned expected = atomic_fetch_add(&counter, step);
  atomic_thread_fence(memory_order_seq_cst);
  assert(atomic_compare_exchange_strong(&counter, &expected, 0));
  assert(counter == 0);
}
