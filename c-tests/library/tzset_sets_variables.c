// tzset changes the variables of the time zone.
// expect: not-proved
#include <assert.h>
#include <time.h>

int main(void) {
  long before = timezone;
  tzset();
  assert(timezone == before);
}
