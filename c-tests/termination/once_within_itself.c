// The inner call waits for the outer one to finish.
// expect: not-proved
// flags: --check termination
#include <pthread.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;

static void prepare(void) { pthread_once(&once, prepare); }

int main(void) { prepare(); }
