// One wait has a deadline, and the other finds its semaphore posted.
// expect: proved
// flags: --check termination
#include <pthread.h>
#include <semaphore.h>

int main(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  static pthread_cond_t ready = PTHREAD_COND_INITIALIZER;
  pthread_mutex_lock(&lock);
  pthread_cond_timedwait(&ready, &lock, &(struct timespec){0});
  sem_t items;
  sem_init(&items, 0, 0);
  sem_post(&items);
  sem_wait(&items);
}
