// quick_exit runs only its own handlers.
// expect: proved
#include <assert.h>
#include <stdlib.h>

static void fail(void) { assert(0); }

int main(void) {
  atexit(fail);
  quick_exit(0);
}
