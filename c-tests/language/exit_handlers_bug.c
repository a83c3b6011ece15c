// The handlers are registered in the other order.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>

static int digits;

static void append(int digit) { digits = 10 * digits + digit; }
static void early(void) { append(4); }
static void late(void) { append(3); }
__attribute__((constructor(102))) static void second(void) { append(2); }
__attribute__((constructor(101))) static void first(void) { append(1); }
__attribute__((destructor)) static void check(void) { assert(digits == 1234); }

int main(void) {
  atexit(late);
  atexit(early);
  if (__llkind_arbitrary_bool()) exit(1);
}
