// December is month 11.
// expect: violated
// kind: memory
#include <time.h>

int main(void) {
  static const int days[11] = {31};
  time_t now = time(NULL);
  struct tm *parts = localtime(&now);
  return parts ? days[parts->tm_mon] : 0;
}
