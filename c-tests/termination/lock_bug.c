// The only thread waits for itself.
// expect: violated
// kind: termination
// flags: --check termination
#include <pthread.h>
int nondet_int(void);

int main(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&lock);
  if (nondet_int()) pthread_mutex_unlock(&lock);
  pthread_mutex_lock(&lock);
}
