// No other thread can post the semaphore.
// expect: violated
// kind: termination
// flags: --check termination
#include <semaphore.h>

int main(void) {
  sem_t items;
  sem_init(&items, 0, 0);
  sem_wait(&items);
}
