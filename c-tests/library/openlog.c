// The name of the log lives as long as it is used.
// expect: proved
#include <syslog.h>

static void start(void) {
  static char name[] = "tool";
  openlog(name, 0, LOG_USER);
}

int main(void) {
  start();
  syslog(LOG_INFO, "started");
}
