// The NUL of the joined strings does not fit.
// expect: violated
// kind: memory
#include <assert.h>
#include <llkind.h>
#include <string.h>

int main(void) {
  char path[8];
  strcpy(path, __llkind_arbitrary_bool() ? "/usr" : "/a");
  strcat(path, "/bin");
  assert(strcmp(strrchr(path, '/'), "/bin") == 0);
}
