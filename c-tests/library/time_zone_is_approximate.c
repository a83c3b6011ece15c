// True only in UTC. The model knows too little of other zones to claim a violation.
// expect: unknown
#include <assert.h>
#include <time.h>

int main(void) {
  time_t moment = 0;
  assert(localtime(&moment)->tm_hour == 0);
}
