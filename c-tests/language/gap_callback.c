// A function without a body may call what it is given.
// expect: unknown
#include <assert.h>

void on_event(void (*handler)(void));

static void handler(void) { assert(0); }

int main(void) { on_event(handler); }
