// openlog keeps the pointer to the name, which dies.
// expect: violated
// kind: memory
#include <syslog.h>

static void start(void) {
  char name[] = "tool";
  openlog(name, 0, LOG_USER);
}

int main(void) {
  start();
  syslog(LOG_INFO, "started");
}
