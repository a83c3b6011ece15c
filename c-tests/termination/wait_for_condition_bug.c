// No other thread can signal the condition.
// expect: violated
// kind: termination
// flags: --check termination
#include <pthread.h>

int main(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  static pthread_cond_t ready = PTHREAD_COND_INITIALIZER;
  pthread_mutex_lock(&lock);
  pthread_cond_wait(&ready, &lock);
}
