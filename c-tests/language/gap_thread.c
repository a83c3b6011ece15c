// Threads are not modelled.
// expect: unknown
#include <assert.h>
#include <pthread.h>

static int shared;

static void *work(void *unused) {
  shared = 1;
  return unused;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  assert(shared == 0);
}
