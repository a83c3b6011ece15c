// The calendar and its text are exact.
// expect: proved
#include <assert.h>
#include <string.h>
#include <time.h>

int main(void) {
  time_t moment = 951782400;
  char text[32];
  strftime(text, sizeof text, "%F %T", gmtime(&moment));
  assert(strcmp(text, "2000-02-29 00:00:00") == 0);
}
