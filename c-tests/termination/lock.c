// The lock is free when it is taken.
// expect: proved
// flags: --check termination
#include <pthread.h>
int nondet_int(void);

int main(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&lock);
  if (nondet_int() | 1) pthread_mutex_unlock(&lock);
  pthread_mutex_lock(&lock);
}
