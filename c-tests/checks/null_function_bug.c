// The hook may be null.
// expect: violated
// kind: memory
#include <llkind.h>

static void nothing(void) {}

int main(void) {
  void (*hook)(void) = __llkind_arbitrary_bool() ? nothing : 0;
  hook();
}
