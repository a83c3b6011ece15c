// The hook is tested before it is called.
// expect: proved
#include <llkind.h>

static void nothing(void) {}

int main(void) {
  void (*hook)(void) = __llkind_arbitrary_bool() ? nothing : 0;
  if (hook) hook();
}
