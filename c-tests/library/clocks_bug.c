// The real-time clock can be set back.
// expect: violated
// kind: assert
#include <assert.h>
#include <time.h>

int main(void) {
  struct timespec start, end;
  clock_gettime(CLOCK_REALTIME, &start);
  clock_gettime(CLOCK_REALTIME, &end);
  assert(end.tv_sec >= start.tv_sec);
}
