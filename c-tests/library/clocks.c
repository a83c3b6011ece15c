// The time since booting does not go back.
// expect: proved
#include <assert.h>
#include <time.h>

int main(void) {
  struct timespec start, end;
  clock_gettime(CLOCK_BOOTTIME, &start);
  clock_gettime(CLOCK_BOOTTIME, &end);
  assert(end.tv_sec >= start.tv_sec);
}
