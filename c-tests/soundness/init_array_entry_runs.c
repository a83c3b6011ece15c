// The C runtime calls what is in .init_array before main.
// expect: violated
#include <assert.h>

static int drivers;
static void register_driver(void) { drivers++; }
__attribute__((section(".init_array"), used)) static void (*entry)(void) = register_driver;

int main(void) {
  assert(drivers == 0);
  return 0;
}
