// The members of a local time are in their ranges.
// expect: proved
#include <time.h>

int main(void) {
  static const int days[12] = {31};
  time_t now = time(NULL);
  struct tm *parts = localtime(&now);
  return parts ? days[parts->tm_mon] : 0;
}
