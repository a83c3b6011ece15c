// A recursive mutex can be taken twice.
// expect: proved
#include <assert.h>
#include <threads.h>

int main(void) {
  mtx_t lock;
  mtx_init(&lock, mtx_plain | mtx_recursive);
  mtx_lock(&lock);
  assert(mtx_trylock(&lock) == thrd_success);
}
