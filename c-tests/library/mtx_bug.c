// A plain mutex cannot.
// expect: violated
// kind: assert
#include <assert.h>
#include <threads.h>

int main(void) {
  mtx_t lock;
  mtx_init(&lock, mtx_plain);
  mtx_lock(&lock);
  assert(mtx_trylock(&lock) == thrd_success);
}
