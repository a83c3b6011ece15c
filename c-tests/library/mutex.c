// Locks change nothing else, and pthread_once runs its function once.
// expect: proved
#include <assert.h>
#include <pthread.h>

int __VERIFIER_nondet_int(void);

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;
int starts;

static void start(void) { starts++; }

int main(void) {
  pthread_once(&once, start);
  pthread_once(&once, start);
  while (__VERIFIER_nondet_int()) {
    pthread_mutex_lock(&lock);
    assert(starts == 1);
    if (__VERIFIER_nondet_int()) {
      pthread_mutex_unlock(&lock);
      continue;
    }
    pthread_mutex_unlock(&lock);
  }
}
